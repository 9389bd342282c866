"""The measure `suboptimality`, and the optimum that it is taken against."""

import math
from collections.abc import Callable
from typing import NamedTuple
from weakref import WeakKeyDictionary

from pdbench._checks import InputError
from pdbench._model.problem import Problem
from pdbench._solve.result import Result, Status
from pdbench._solve.settings import Stop

_MOST_EPOCHS = 500_000
# The reference aims at this share of the tolerance, and is refused if its gap is above the second.
_AIM, _ENOUGH = 0.01, 0.25
_UNCERTIFIED_AIM = 0.001
_TIGHTEST = 1e-12


class Reference(NamedTuple):
    """With a certificate the optimum is a lower bound, so that no error is understated."""

    optimum: float
    size: float

    def error(self, objective: float) -> float:
        return abs(objective - self.optimum) / self.size


_found: WeakKeyDictionary[Problem, dict[float, Reference]] = WeakKeyDictionary()


def reference_for(problem: Problem, tol: float, by_default: Callable[[Stop], Result]) -> Reference:
    known = _found.setdefault(problem, {})
    if tol not in known:
        known[tol] = _reference(problem, tol or Stop.tol, by_default)
    return known[tol]


def _reference(problem: Problem, tol: float, by_default: Callable[[Stop], Result]) -> Reference:
    certified = not problem.no_certificate
    measure, aim = ("relative-gap", _AIM) if certified else ("relative-residual", _UNCERTIFIED_AIM)
    result = by_default(Stop(measure, max(aim * tol, _TIGHTEST), _MOST_EPOCHS))
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        raise InputError(f"suboptimality needs the optimum, but the problem is {result.status}")
    objective, gap = problem.sense * result.objective, result.gap if certified else 0.0
    size = abs(objective - gap)
    if result.status == Status.CONVERGED and not gap < _ENOUGH * size:  # an optimum of 0
        start = abs(float(result._log_columns["objective"][0]))
        size = start if 0 < start < math.inf else 1.0
    if not (gap <= _ENOUGH * tol * size if certified else result.status == Status.CONVERGED):
        raise InputError(
            f"suboptimality needs the optimum, but the search for it ended as {result.status}"
            + f", with a gap of {gap:.2g}" * bool(certified and math.isfinite(gap))
            + ". Raise the tolerance, or choose another measure"
        )
    return Reference(objective - gap, size)
