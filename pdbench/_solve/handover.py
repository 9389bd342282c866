"""When a run in the diagonal metric gives up, and leaves the problem to the factorised one."""

import math
from bisect import bisect_right
from functools import cached_property

from pdbench._algorithms.by_cost import ByCost, Prospect
from pdbench._solve.settings import Stop

# In units of how long the other run would take.
_SOONEST, _LATEST, _TOO_FAR = 0.5, 3, 2


class Handover:
    """It is due once the run, at its recent rate, needs far longer than the other would in all."""

    def __init__(self, costs: ByCost, stop: Stop) -> None:
        self._costs, self._stop, self._patience = costs, stop, costs.patience
        self._epochs: list[int] = []
        self._least: list[float] = []  # the measure, so far

    @cached_property
    def _prospect(self) -> Prospect | None:
        return self._costs.later()

    def prospect_after(self, epochs: int) -> Prospect | None:
        """None unless there is a factor, and enough passes are left for it."""
        prospect = self._prospect
        return prospect if prospect and epochs + prospect.passes <= self._stop.max_epochs else None

    def is_due(self, epochs: int, measure: float) -> bool:
        """It must be told of each look."""
        self._epochs.append(epochs)
        self._least.append(min([*self._least[-1:], measure if measure >= 0 else math.inf]))
        if epochs < self._patience or not (prospect := self.prospect_after(epochs)):
            return False
        share = epochs / prospect.as_long
        return share >= _LATEST or (
            share >= _SOONEST and self._epochs_to_go() > _TOO_FAR * prospect.as_long
        )

    def _epochs_to_go(self) -> float:
        half_way = max(0, bisect_right(self._epochs, self._epochs[-1] / 2) - 1)
        then, now = self._least[half_way], self._least[-1]
        if not (0 < self._stop.tol < now < then < math.inf):
            return math.inf
        since = self._epochs[-1] - self._epochs[half_way]
        return since * math.log(now / self._stop.tol) / math.log(then / now)
