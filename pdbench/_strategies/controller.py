"""cuPDLPx's controller for its primal weight, which is s. H. Lu, Z. Peng and J. Yang, "cuPDLPx: a
further enhanced GPU-based first-order solver for linear programming", 2025.

The constants are those of their code, whose derivative term is 0.
"""

import math

from pdbench._algorithms.method import Method
from pdbench._strategies.at_restarts import AtRestarts, sizes_of_data
from pdbench._strategies.step import Step

PROPORTIONAL, INTEGRAL, MEMORY = 0.99, 0.01, 0.3
SHORTEST, LONGEST, MOST_IMBALANCE = 1e-16, 1e12, 1e8


class Controller(AtRestarts):
    """If a move or the residuals are extreme, it goes back to the s that balanced those best."""

    shortest = 200

    def __init__(self, method: Method) -> None:
        super().__init__(method)
        sizes = sizes_of_data(method)
        # They divide the costs and the bounds by these, and then start from 1.
        self._c, self._b = (1 + each for each in sizes or (0, 0))
        self.first = self._c / self._b if sizes else None
        self._sum, self._best, self._least_imbalance = 0.0, self.first or method.s, math.inf

    def updated(self, step: Step, dx: float, dy: float) -> float:
        low, high = sorted((step.primal_residual / self._c, step.dual_residual / self._b))
        imbalance = high / low if low > 0 else math.inf
        moves = dx / self._b, dy / self._c
        if all(SHORTEST < each < LONGEST for each in moves) and imbalance < MOST_IMBALANCE:
            error = math.log(dy / (dx * step.s))
            self._sum = MEMORY * self._sum + error
            s = step.s * math.exp(PROPORTIONAL * error + INTEGRAL * self._sum)
        else:
            s, self._sum = self._best, 0.0
        if imbalance < self._least_imbalance:
            self._best, self._least_imbalance = s, imbalance
        return s
