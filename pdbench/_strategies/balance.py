import math
from dataclasses import dataclass

from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step

LAST_ALPHA = 1e-4


@dataclass
class Balance(Rule):
    """Algorithm 3: a residual that outweighs the other earns its variable a longer step.

    α shrinks with each change, so s settles: with these constants, after 167 changes.
    """

    alpha: float = 0.5
    decay: float = 0.95
    imbalance: float = 1.5

    def __post_init__(self) -> None:
        self.tolerated = self.imbalance

    def __call__(self, step: Step) -> float:
        if self.alpha <= LAST_ALPHA:
            self.wake = math.inf
            return step.s
        p, d = step.primal_residual, step.dual_residual
        if p >= self.imbalance * d and p > 0:
            s = step.s * (1 - self.alpha)
        elif d >= self.imbalance * p and d > 0:
            s = step.s / (1 - self.alpha)
        else:
            return step.s
        self.alpha *= self.decay
        return s
