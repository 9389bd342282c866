"""Algorithm 5: `monitor` on a deterministic algorithm."""

import math

from pdbench._strategies.rate import RateEstimate
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step

FACTOR = 1.5


class Monitor(Rule):
    """Move s each time the rate is known, and turn back if it got worse."""

    def __init__(self) -> None:
        self.direction, self.last_rate = 1, 1.0
        self.s, self.window = math.nan, RateEstimate()

    def skip(self, step: Step) -> None:
        """Note a step after which another rule changes s: the next window is compared with it."""
        self.s, self.window = math.nan, RateEstimate()
        self.window.add(step.step_norm)

    def __call__(self, step: Step) -> float:
        if step.s != self.s:  # whoever changed it
            self.s, self.window = step.s, self.window.following()
        rate = self.window.add(step.step_norm)
        if rate is None:
            return self.s
        if rate > self.last_rate:
            self.direction = -self.direction
        self.rate = self.last_rate = rate
        return self.s * FACTOR**-self.direction
