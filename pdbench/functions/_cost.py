import numpy as np
from numpy.typing import ArrayLike

from pdbench._kernels.formulas import Data, Expression, Formula, Operand, total
from pdbench._kernels.nodes import wrapped
from pdbench.functions._box import Box
from pdbench.functions._set import Set


class Cost(Box):
    """⟨c, x⟩ + offset, for lower ≤ x ≤ upper."""

    def __init__(self, c: ArrayLike, lower: ArrayLike, upper: ArrayLike, offset: float) -> None:
        super().__init__(lower, upper)
        self.c, self.offset = self.data("c", c), offset

    def value_of(self, x: Formula) -> Expression:
        return total(self.c * x) + self.offset

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return self.nearest_of(v - wrapped(step) * self.c)

    def conjugate_of(self, y: Formula) -> Expression:
        """Infinite outside its domain. That need not hold 0, so no gauge can bring y into it."""
        return self.support_of(y - self.c) + super().gauge_of(y - self.c) - self.offset

    def gauge_of(self, y: Formula) -> Expression:
        return 0.0

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return super().conjugate_prox_of(v - self.c, step) + self.c


def bound_sizes(h: Set, size: int, below: Data = np.inf) -> np.ndarray:
    """For each entry, the larger in size of its bounds that are `below` that, or 0."""
    lower, upper = (np.where(each < below, each, 0.0) for each in map(np.abs, h.outline))
    return np.broadcast_to(np.maximum(lower, upper), size)
