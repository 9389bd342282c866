"""The objective, and the best lower bound that there is for it."""

import math
from functools import cached_property

from pdbench._algorithms.method import Method
from pdbench._model.measures import Values
from pdbench._model.point import Point
from pdbench._model.repair import Repair, repair_for
from pdbench._solve.pace import growth_needed
from pdbench._solve.settings import Stop

# A picture's repair costs several steps. So the default's next one waits until the gap may have met
# the tolerance, or until the run has grown by this factor. Methods compared by gap get every one.
_LONGEST_WAIT = 1.6
_WORTH_ANOTHER_ROUND = 1.5  # times the tolerance


class Certificate:
    """`point` is where the last values were taken."""

    def __init__(self, method: Method, stop: Stop, is_default: bool) -> None:
        self._method, self._stop, problem = method, stop, method.problem
        self._certified = problem.no_certificate is None
        self._repairs = self._certified and not problem.f.coercive
        self._best, self._next_repair = -math.inf, 0.0
        picture = len(problem.layout.shape) > 1
        is_compared = stop.tol and not is_default and stop.measure != "suboptimality"
        self._waits = picture and not stop.check_every and not is_compared

    def values(self, last: bool = False) -> Values:
        """Unless they may end the run, those of a point in single precision are only near."""
        method = self._method
        point = self.point = method.point
        values = method.measures.values(point)
        due = self._repairs and (last or method.epochs >= self._next_repair)
        may_end = self._over_tolerance(self._with_best(values)) <= 1
        if not point.is_exact and (due or last or may_end or self._stop.measure != "relative-gap"):
            point = self.point = method.workspace.in_double(point)
            values = method.measures.values(point)
        if due and values.dual > -math.inf and values.rounding < math.inf:
            self._repair_at(point, values)
        return self._with_best(values)

    def _with_best(self, values: Values) -> Values:
        if not self._certified:
            return values._replace(dual=math.nan)
        usable = self._repairs and values.dual > -math.inf
        return values._replace(dual=max(values.dual, self._best)) if usable else values

    def _repair_at(self, point: Point, values: Values) -> None:
        for bound in self._repair.bounds(point):
            self._best = max(self._best, bound - values.rounding)  # later allowances may be smaller
            if not 1 < self._over_tolerance(self._with_best(values)) < _WORTH_ANOTHER_ROUND:
                break
        wait = min(growth_needed(self._over_tolerance(self._with_best(values))), _LONGEST_WAIT)
        self._next_repair = wait * self._method.epochs if self._waits else 0

    def _over_tolerance(self, values: Values) -> float:
        """About how many times the tolerance the gap is, without its allowance for rounding."""
        size = 1.0 if self._stop.measure == "gap" else abs(values.objective) + abs(values.dual)
        allowed = self._stop.tol * size
        return abs(values.objective - values.dual) / allowed if 0 < allowed < math.inf else math.inf

    @cached_property
    def _repair(self) -> Repair:
        return repair_for(self._method.workspace)
