"""Primal-dual solvers for min f(x) + f2(x) + g(Ax), and rules for their ratio of step sizes.

The names in `__all__`, here, in the five modules that it lists and in `cvxpy`, are public.
The rest is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from pdbench._version import __version__

if TYPE_CHECKING:
    from pdbench import cvxpy as cvxpy
    from pdbench import datasets, estimators, functions, operators, problems
    from pdbench._model.problem import Problem
    from pdbench._solve import Result, Status, solve
    from pdbench._strategies.step import Step

__all__ = [
    "Problem",
    "Result",
    "Status",
    "Step",
    "__version__",
    "datasets",
    "estimators",
    "functions",
    "operators",
    "problems",
    "solve",
]

_HOMES = {"Problem": "_model.problem", "Step": "_strategies.step"} | dict.fromkeys(
    ("Result", "Status", "solve"), "_solve"
)


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `pdbench --help` does not wait for Numba.
    if name in _HOMES:
        return getattr(_import_module(f"pdbench.{_HOMES[name]}"), name)
    if name in __all__ or name == "cvxpy":  # which `import *` leaves out, as it needs an extra
        return _import_module(f"pdbench.{name}")
    raise AttributeError(f"module 'pdbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
