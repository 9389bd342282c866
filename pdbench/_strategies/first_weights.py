import math

from pdbench._algorithms.methods.admm import Admm
from pdbench._strategies.constant import Constant
from pdbench._strategies.first_guess import first_s

OF_THE_CURVATURE = 0.03  # where all rows are quadratics', and s is the weight of x alone


class FirstWeights(Constant):
    """`auto` on ADMM, which moves its own weights: only where they start is left to choose."""

    def __init__(self, method: Admm) -> None:
        ratio = OF_THE_CURVATURE if method.metric.has_fixed_rows else method.warm_ratio()
        super().__init__(ratio if 0 < ratio < math.inf else None)
        self._method = method

    def guess(self) -> None:
        metric = self._method.metric
        if not self.first and (guessed := first_s(self._method)):
            self.first = guessed[0]
            for block, s in zip(metric.blocks, guessed, strict=False):
                metric.spread[block.rows] = s / self.first
