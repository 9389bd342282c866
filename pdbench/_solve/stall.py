"""Whether rounding has brought a run to rest."""

import math
from typing import Protocol

from pdbench._algorithms.method import Claim
from pdbench._model.measures import Values
from pdbench._solve.settings import Stop

# At rest, a step is no longer than so many roundings, and the later half of the run, of at least so
# many epochs, has taken less than a tenth off its measure.
_ROUNDINGS, _PATIENCE, _PROGRESS = 100, 50, 0.9


class Motion(Protocol):
    """All that the judge knows of a method, beside its point."""

    epochs: int
    has_ended: bool
    claim: Claim | None

    def residuals(self) -> tuple[float, float]: ...
    def step_norm(self) -> float: ...
    def size(self) -> float: ...


class Stall:
    def __init__(self, stop: Stop, precision: float) -> None:
        self._stop, self._precision = stop, precision
        self._best: tuple[float, ...] = (math.inf, math.inf)
        self._improved = 0

    def is_in_the_gap(self, measure: float, values: Values) -> bool:
        """Whether it is below 0, or is mostly an allowance that alone exceeds the tolerance."""
        if self._stop.measure not in ("gap", "relative-gap"):
            return False
        if values.gap < 0:
            return True
        if not values.gap <= 2 * values.rounding < math.inf or values.may_be_zero:
            return False
        return measure * values.rounding > self._stop.tol * values.gap

    def is_at_rest(self, motion: Motion, measure: float, values: Values) -> bool:
        # Towards an optimum of 0 the relative measures stand still, and the objective falls.
        now = measure, abs(values.objective)
        if any(each < _PROGRESS * best for each, best in zip(now, self._best, strict=True)):
            self._best, self._improved = tuple(map(min, now, self._best)), motion.epochs
        if motion.epochs < max(2 * self._improved, self._improved + _PATIENCE):
            return False
        return motion.step_norm() <= _ROUNDINGS * self._precision * motion.size()
