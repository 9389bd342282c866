"""`auto`: each term's s follows the ratio of how far its y and x move. docs/auto.md has why."""

import math

from pdbench._algorithms.method import Method
from pdbench._algorithms.recipes import Response
from pdbench._strategies.first_guess import first_s
from pdbench._strategies.odometer import Odometer, Ratios
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step

LARGEST_FACTOR = 10.0
WINDOW_SHARE = 1 / 3  # of the epochs so far
SHORTEST_WINDOW = 4
REST = 4  # it lasts until the run is so many times as long
# Early on, a lost history is most of the run. Later, a poor s costs more.
EARLY_STEPS, IGNORED_LATER = 60, 1.5


class Movement(Rule):
    """It returns the first term's s, and gives the metric the others' as shares of that."""

    def __init__(self, method: Method, response: Response) -> None:
        self.method, self.response = method, response
        self.shortest = 1 if method.random else SHORTEST_WINDOW
        # Where a change of s restarts the method, it waits for the restarts that come anyway.
        self.wake = self.shortest if method.restarting is None else 0
        self.odometer = Odometer(method)
        self._aims = [
            response.aim * (response.of_stencils if A.stencil_radius else 1)
            for _, A in method.problem.terms
        ]
        self._rested_at, self._rest_ends = 0.0, 0

    def guess(self) -> None:
        """Start from the data, and not from the s that was given."""
        if guessed := first_s(self.method):
            self.first = self._shared_out(guessed)

    def __call__(self, step: Step) -> float:
        if step.epoch < self.wake:
            return step.s
        if self.method.restarting is None:
            self.wake = step.epoch + max(self.shortest, int(WINDOW_SHARE * step.epoch))
        else:
            self.wake = self.method.next_pause
            if not self.method.restarting:
                return step.s
        each_s, ignored = self.method.metric.each_s, self.response.ignored
        factors = list(map(self._factor, each_s, self.odometer.ratios(), self._aims))
        if self._rests(step):
            return step.s
        lately, since_start = self.odometer.of_parts.T
        weight = self.response.since_start
        self.method.metric.follow_parts(lately ** (1 - weight) * since_start**weight)
        if step.epoch > EARLY_STEPS:
            ignored = min(ignored, IGNORED_LATER)
        if all(1 / ignored <= factor <= ignored for factor in factors):
            return step.s
        return self._shared_out([s * factor for s, factor in zip(each_s, factors, strict=True)])

    def _rests(self, step: Step) -> bool:
        """With no solution to find, s would run away, and each change would stir the iterates."""
        self._rested_at = self._rested_at or step.s
        if max(step.s / self._rested_at, self._rested_at / step.s) > self.response.rests_after:
            self._rested_at, self._rest_ends = step.s, REST * step.epoch
        return step.epoch < self._rest_ends

    def _factor(self, s: float, ratios: Ratios, aim: float) -> float:
        up, down, weight = self.response.up, self.response.down, self.response.since_start
        wanted = aim / s * ratios.lately ** (1 - weight) * ratios.since_start**weight
        if math.isnan(wanted):
            return 1.0
        return min(max(wanted ** (up if wanted > 1 else down), 1 / LARGEST_FACTOR), LARGEST_FACTOR)

    def _shared_out(self, each_s: list[float]) -> float:
        self.method.metric.shares = [s / each_s[0] for s in each_s]
        return each_s[0]
