"""Algorithm 7: `monitor` on PURE-CD, whose rate is too noisy to read from single steps."""

import math
from collections import defaultdict
from collections.abc import Callable
from statistics import NormalDist

from pdbench._strategies.rule import Rule
from pdbench._strategies.samples import Samples
from pdbench._strategies.step import Step

FACTOR = 2.0
FALL = 0.4
REJECT, ACCEPT = 0.45, 0.55
UPDATES_PER_SAMPLE = 300
SHORTEST_LIMIT, LIMIT_GROWTH = 20, 4


class Trial(Rule):
    """Run a trusted s and a tentative one by turns, and keep the one that is likely faster.

    A turn, or spell, lasts until `measure` has fallen to FALL times its value.
    """

    def __init__(self, measure: Callable[[Step], float], s: float, updates_per_epoch: int) -> None:
        self.measure = measure
        self.stride = math.ceil(UPDATES_PER_SAMPLE / updates_per_epoch)
        self.direction = 1
        self.trusted, self.tentative = s, s * FACTOR
        self.samples: dict[float, Samples] = defaultdict(Samples)
        self.limit = math.inf  # of a spell, in samples: without it a hopeless s is never left
        self.spell = 0
        self.first = self.last = math.nan

    def __call__(self, step: Step) -> float:
        if step.epoch < self.wake:
            return step.s
        self.wake = step.epoch + self.stride
        value, last = self.measure(step), self.last
        self.last = value
        if not (0 < value < math.inf and 0 < last < math.inf):
            self.first = value
            return step.s
        self.samples[step.s].add(math.log(value) - math.log(last))
        self.spell += 1
        if value <= FALL * self.first:
            self.limit = max(SHORTEST_LIMIT, LIMIT_GROWTH * self.spell)
        elif self.spell < self.limit:
            return step.s
        self.rate = (value / self.first) ** (1 / (self.spell * self.stride))
        self.spell, self.first = 0, value
        return self._next(step.s)

    def _next(self, s: float) -> float:
        chance = self._chance_tentative_is_faster()
        if chance > ACCEPT:
            self.trusted = self.tentative
            self.tentative = self.trusted * FACTOR**self.direction
            return self.tentative
        if chance < REJECT:
            self.direction = -self.direction
            self.tentative = self.trusted * FACTOR**self.direction
        return self.tentative if s == self.trusted else self.trusted

    def _chance_tentative_is_faster(self) -> float:
        trusted, tentative = (self.samples[s].iid() for s in (self.trusted, self.tentative))
        if trusted is None or tentative is None:
            return 0.5
        spread = math.sqrt(trusted.variance + tentative.variance)
        return NormalDist().cdf((trusted.mean - tentative.mean) / (spread or math.ulp(0)))
