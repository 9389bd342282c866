"""Algorithm 8: with it, PURE-CD converges whatever a rule asks for."""

import math

from pdbench._algorithms.average import Average
from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step
from pdbench._strategies.user_rule import UserRule

LARGEST_FACTOR = 2.0
FALL = 0.5


class Safeguard(Rule):
    """Grants a change of s only once the average since the last one has made enough progress."""

    def __init__(self, rule: Rule, method: PureCd) -> None:
        self.rule, self.method, self.first = rule, method, rule.first
        self.wish = rule.first or method.s
        self.average = Average(method.workspace)
        self.threshold = math.inf

    def __call__(self, step: Step) -> float:
        s, average = step.s, self.average
        average.add(self.method.point)
        # A built-in rule assumes that it got its last wish, so it waits until then.
        if self.wish == s or isinstance(self.rule, UserRule):
            self.wish, self.rate = self.rule(step), self.rule.rate
        if self.wish == s:
            return s
        n = self.method.updates_per_epoch
        updates = average.count * n
        beta = (2 + 2 / n) * s / updates, [2 / (updates * s)]
        gap = self.method.measures.smoothed_gap_with(average.point, *beta)
        if not gap <= self.threshold:
            return s
        self.threshold, average.count = FALL * gap, 0
        return min(max(self.wish, s / LARGEST_FACTOR), s * LARGEST_FACTOR)
