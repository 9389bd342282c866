"""PDLP's rule for its primal weight, which is s. D. Applegate and others, "Practical large-scale
linear programming using primal-dual hybrid gradient", NeurIPS 2021, section 3.3."""

import math

from pdbench._algorithms.method import Method
from pdbench._strategies.at_restarts import AtRestarts, sizes_of_data
from pdbench._strategies.step import Step

THETA, ZERO = 0.5, 1e-10


class PrimalWeight(AtRestarts):
    """log s goes half way to log(‖Δy‖/‖Δx‖)."""

    shortest = 40

    def __init__(self, method: Method) -> None:
        super().__init__(method)
        if (sizes := sizes_of_data(method)) is not None:
            self.first = sizes[0] / sizes[1] if min(sizes) > ZERO else 1.0

    def updated(self, step: Step, dx: float, dy: float) -> float:
        if not (ZERO < dx < math.inf and ZERO < dy < math.inf):
            return step.s
        return (dy / dx) ** THETA * step.s ** (1 - THETA)
