"""Algorithm 7: `monitor` on PURE-CD, whose rate is too noisy to read from single steps."""

import math
from collections.abc import Callable
from statistics import NormalDist

from pdbench._strategies.rule import Rule
from pdbench._strategies.samples import Estimate
from pdbench._strategies.step import Step

FACTOR = 2.0
FALL = 0.4
REJECT, ACCEPT = 0.45, 0.55
UPDATES_PER_SAMPLE = 300
SHORTEST_LIMIT, LIMIT_GROWTH = 20, 4


class Trial(Rule):
    """Run a trusted s and a tentative one by turns, and keep the one that is likely faster.

    A turn, or spell, lasts until `measure` has fallen to FALL times its value. Only the latest
    spell of each counts: where convergence slows down, older ones would always look faster.
    """

    def __init__(
        self,
        measure: Callable[[Step], float],
        model: Callable[[list[float]], Estimate | None],
        s: float,
        updates_per_epoch: int,
    ) -> None:
        self.measure, self.model = measure, model
        self.stride = math.ceil(UPDATES_PER_SAMPLE / updates_per_epoch)
        self.direction = 1
        self.trusted, self.tentative = s, s * FACTOR
        self.estimates: dict[float, Estimate | None] = {}
        self.samples: list[float] = []
        self.limit = math.inf  # of a spell, in samples: without it a hopeless s is never left
        self.opening = self.last = math.nan

    def propose(self, s: float) -> None:
        """Start with a spell of s, which comes from elsewhere and may be hopeless."""
        self.limit = SHORTEST_LIMIT
        if s != self.trusted:
            self.tentative, self.direction = s, 1 if s > self.trusted else -1

    def __call__(self, step: Step) -> float:
        if step.epoch < self.wake:
            return step.s
        self.wake = step.epoch + self.stride
        value, last = self.measure(step), self.last
        self.last = value
        if not (0 < value < math.inf and 0 < last < math.inf):
            self.opening = value
            return step.s
        self.samples.append(math.log(value) - math.log(last))
        if value <= FALL * self.opening:
            self.limit = max(SHORTEST_LIMIT, LIMIT_GROWTH * len(self.samples))
        elif len(self.samples) < self.limit:
            return step.s
        else:
            self.limit *= 2  # spells that are always cut short would show nothing but transients
        self.rate = math.exp(sum(self.samples) / (len(self.samples) * self.stride))
        self.estimates[step.s] = self.model(self.samples)
        self.samples, self.opening = [], value
        return self._next(step.s)

    def _next(self, s: float) -> float:
        chance = self._chance_tentative_is_faster()
        if chance > ACCEPT:
            self.trusted = s = self.tentative
        elif chance < REJECT:
            self.direction = -self.direction
        if not REJECT <= chance <= ACCEPT:
            self.tentative = self.trusted * FACTOR**self.direction
            self.estimates.pop(self.tentative, None)
        return self.tentative if s == self.trusted else self.trusted

    def _chance_tentative_is_faster(self) -> float:
        trusted, tentative = self.estimates.get(self.trusted), self.estimates.get(self.tentative)
        if trusted is None or tentative is None:
            return 0.5
        spread = math.sqrt(trusted.variance + tentative.variance)
        return NormalDist().cdf((trusted.mean - tentative.mean) / (spread or math.ulp(0)))
