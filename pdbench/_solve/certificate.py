"""The objective, and the best lower bound that there is for it."""

import math
from bisect import bisect_right
from functools import cached_property

from pdbench._model.measures import Measures, Values
from pdbench._model.point import Point
from pdbench._model.repair import ROUNDS, Repair, repair_for
from pdbench._solve.pace import growth_needed
from pdbench._solve.settings import Stop

_LONGEST_WAIT = 1.6  # the factor by which the run may grow between two repairs
# A thorough repair waits until the objective has changed by no more than the gap may be, since
# this share of the run. It may then take a share of the run's passes, while each bound gains.
_SETTLED_SINCE, _MOST_SHARE, _LEAST_GAIN = 0.7, 0.3, 0.04
_SHORTEST_WAIT = 1.15


class Certificate:
    def __init__(self, measures: Measures, stop: Stop, repair_when_hopeful: bool) -> None:
        self._measures, self._stop, self._waits = measures, stop, repair_when_hopeful
        self._workspace, problem = measures.workspace, measures.workspace.problem
        self._certified = problem.no_certificate is None
        self._repairs = self._certified and not problem.f.coercive
        self._best, self._next_repair = -math.inf, 0.0
        self._next_thorough = 1.0 if stop.measure in ("gap", "relative-gap") else math.inf
        self._epochs, self._objectives = list[int](), list[float]()

    def read(self, point: Point, epochs: int, last: bool) -> tuple[Point, Values]:
        """In double precision, if they may end the run. Else those in single are near enough."""
        values = self._measures.values(point)
        thorough = self._repairs and self._wants_a_thorough_repair(values, epochs)
        due = thorough or (self._repairs and (last or epochs >= self._next_repair))
        if thorough:
            self._repair.dtype = point.dtype
        if not point.is_exact and (due or last or self._may_end(values)):
            point = self._workspace.in_double(point)
            values = self._measures.values(point)
        if due and values.dual > -math.inf and values.rounding < math.inf:
            is_worth_it = last or not self._repair.is_costly or self._is_hopeful(point, values)
            if is_worth_it:
                self._repair_at(point, values, epochs, thorough)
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

    def _wants_a_thorough_repair(self, values: Values, epochs: int) -> bool:
        self._epochs.append(epochs)
        self._objectives.append(values.objective)
        old = max(0, bisect_right(self._epochs, _SETTLED_SINCE * epochs) - 1)
        del self._epochs[:old], self._objectives[:old]
        if epochs < self._next_thorough or not self._repair.has_further_bounds:
            return False
        change = max(self._objectives) - min(self._objectives)
        return change <= self._allowed(values._replace(dual=values.objective)) < math.inf

    def _repair_at(self, point: Point, values: Values, epochs: int, thorough: bool) -> None:
        before = over = math.inf
        for done, bound in enumerate(self._repair.bounds(point)):
            self._best = max(self._best, bound - values.rounding)  # later allowances may be smaller
            before, over = over, self._over_tolerance(values._replace(dual=bound))
            gains = 1 < over < (1 - _LEAST_GAIN) * before
            if not (thorough and gains and (done - 1) * ROUNDS < _MOST_SHARE * epochs):
                break
        over = self._over_tolerance(self._with_best(values))
        self._next_repair = min(growth_needed(over), _LONGEST_WAIT) * epochs * self._waits
        if thorough:
            self._next_thorough = min(max(over**0.4, _SHORTEST_WAIT), _LONGEST_WAIT) * epochs
            self._next_repair = self._next_thorough * self._waits

    def _allowed(self, values: Values) -> float:
        size = 1.0 if self._stop.measure == "gap" else abs(values.objective) + abs(values.dual)
        return self._stop.tol * size

    def _over_tolerance(self, values: Values) -> float:
        """About how many times the tolerance the gap is, without its allowance for rounding."""
        allowed = self._allowed(values)
        return abs(values.objective - values.dual) / allowed if 0 < allowed < math.inf else math.inf

    @cached_property
    def _repair(self) -> Repair:
        return repair_for(self._workspace)
