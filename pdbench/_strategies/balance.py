import math

from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step

FIRST_ALPHA = 0.5
DECAY = 0.95
LAST_ALPHA = 1e-4
IMBALANCE = 1.5


class Balance(Rule):
    """Algorithm 3: a residual that outweighs the other earns its variable a longer step.

    α shrinks with each change, so s changes 167 times at most.
    """

    def __init__(self) -> None:
        self.alpha = FIRST_ALPHA

    def __call__(self, step: Step) -> float:
        if self.alpha <= LAST_ALPHA:
            self.wake = math.inf
            return step.s
        p, d = step.primal_residual, step.dual_residual
        if p >= IMBALANCE * d and p > 0:
            s = step.s * (1 - self.alpha)
        elif d >= IMBALANCE * p and d > 0:
            s = step.s / (1 - self.alpha)
        else:
            return step.s
        self.alpha *= DECAY
        return s
