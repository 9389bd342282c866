"""The objective, and the best lower bound that there is for it."""

import math
from functools import cached_property

from pdbench._model.measures import Measures, Values
from pdbench._model.point import Point
from pdbench._model.repair import Repair, repair_for
from pdbench._solve.pace import growth_needed
from pdbench._solve.settings import Stop

_LONGEST_WAIT = 1.6  # the factor by which the run may grow between two repairs


class Certificate:
    def __init__(self, measures: Measures, stop: Stop, repair_when_hopeful: bool) -> None:
        self._measures, self._stop, self._waits = measures, stop, repair_when_hopeful
        self._workspace, problem = measures.workspace, measures.workspace.problem
        self._certified = problem.no_certificate is None
        self._repairs = self._certified and not problem.f.coercive
        self._best, self._next_repair = -math.inf, 0.0

    def read(self, point: Point, epochs: int, last: bool) -> tuple[Point, Values]:
        """In double precision, if they may end the run. Else those in single are near enough."""
        values = self._measures.values(point)
        due = self._repairs and (last or epochs >= self._next_repair)
        if not point.is_exact and (due or last or self._may_end(values)):
            point = self._workspace.in_double(point)
            values = self._measures.values(point)
        if due and values.dual > -math.inf and values.rounding < math.inf:
            is_worth_it = last or not self._repair.is_costly or self._is_hopeful(point, values)
            if is_worth_it:
                self._repair_at(point, values, epochs)
        return point, self._with_best(values)

    def _may_end(self, values: Values) -> bool:
        is_near = self._over_tolerance(self._with_best(values)) <= 1
        return is_near or self._stop.measure != "relative-gap"

    def _is_hopeful(self, point: Point, values: Values) -> bool:
        hoped = values._replace(dual=self._repair.unrepaired(point))
        return (
            self._over_tolerance(hoped) <= 1 or abs(hoped.objective - hoped.dual) <= values.rounding
        )

    def _with_best(self, values: Values) -> Values:
        if not self._certified:
            return values._replace(dual=math.nan)
        usable = self._repairs and values.dual > -math.inf
        return values._replace(dual=max(values.dual, self._best)) if usable else values

    def _repair_at(self, point: Point, values: Values, epochs: int) -> None:
        for bound in self._repair.bounds(point):
            self._best = max(self._best, bound - values.rounding)  # later allowances may be smaller
            if not 1 < self._over_tolerance(self._with_best(values)) < self._repair.most_gain:
                break
        wait = min(growth_needed(self._over_tolerance(self._with_best(values))), _LONGEST_WAIT)
        self._next_repair = wait * epochs if self._waits else 0

    def _over_tolerance(self, values: Values) -> float:
        """About how many times the tolerance the gap is, without its allowance for rounding."""
        size = 1.0 if self._stop.measure == "gap" else abs(values.objective) + abs(values.dual)
        allowed = self._stop.tol * size
        return abs(values.objective - values.dual) / allowed if 0 < allowed < math.inf else math.inf

    @cached_property
    def _repair(self) -> Repair:
        return repair_for(self._workspace)
