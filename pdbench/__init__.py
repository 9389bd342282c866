"""Primal-dual solvers for min f(x) + f2(x) + g(Ax), and rules for their ratio of step sizes.

The names in `__all__`, here and in `datasets` and `problems`, are public. The rest is private.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING

from pdbench._version import __version__

if TYPE_CHECKING:
    from pdbench import datasets, problems
    from pdbench._solve import Result, Status, solve

__all__ = ["Result", "Status", "__version__", "datasets", "problems", "solve"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `pdbench --help` does not wait for Numba.
    if name in ("datasets", "problems"):
        return _import_module(f"pdbench.{name}")
    if name in __all__:
        return getattr(_import_module("pdbench._solve"), name)
    raise AttributeError(f"module 'pdbench' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
