"""Whether rounding has brought a run to rest."""

import math

from pdbench._algorithms.method import Method
from pdbench._model.measures import Values
from pdbench._solve.relative import Relative
from pdbench._solve.settings import Stop

# At rest, a step is no longer than so many roundings, and the later half of the run, of at least so
# many epochs, has taken less than a tenth off its measure.
_ROUNDINGS, _PATIENCE, _PROGRESS = 100, 50, 0.9


class Stall:
    def __init__(self, method: Method, stop: Stop, relative: Relative) -> None:
        self._method, self._stop, self._relative = method, stop, relative
        self._best: tuple[float, ...] = (math.inf, math.inf)
        self._improved = 0

    def is_shown_by(self, measure: float, values: Values) -> bool:
        on_the_gap = self._stop.measure in ("gap", "relative-gap")
        if on_the_gap and (values.gap < 0 or self._is_all_rounding(measure, values)):
            return True
        return not self._makes_progress(measure, values) and self._is_at_rest(values)

    def _is_all_rounding(self, measure: float, values: Values) -> bool:
        """Whether the allowance is most of the gap, and alone is more than the tolerance."""
        if not values.gap <= 2 * values.rounding < math.inf or self._relative.may_be_zero(values):
            return False
        return measure * values.rounding > self._stop.tol * values.gap

    def _makes_progress(self, measure: float, values: Values) -> bool:
        # Towards an optimum of 0 the relative measures stand still, and the objective falls.
        now, epochs = (measure, abs(values.objective)), self._method.epochs
        if any(each < _PROGRESS * best for each, best in zip(now, self._best, strict=True)):
            self._best, self._improved = tuple(map(min, now, self._best)), epochs
        return epochs < max(2 * self._improved, self._improved + _PATIENCE)

    def _is_at_rest(self, values: Values) -> bool:
        method = self._method
        rounding = max(A.precision for _, A in method.problem.all_terms) * method.size()
        if not method.step_norm() <= _ROUNDINGS * rounding:
            return False
        return self._relative.is_near_rounding(values)
