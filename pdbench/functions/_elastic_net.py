from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._kernels.formulas import Expression, Formula, Operand, clip, largest, total
from pdbench.functions._base import Function, inverse, spread_length


class ElasticNet(Function):
    """l1 · ‖x‖₁ + l2/2 · ‖x‖²."""

    centred = True

    def __init__(self, l1: ArrayLike = 1.0, l2: ArrayLike = 1.0) -> None:
        self.l1 = self.data("l1", l1, "weight")
        self.l2 = self.data("l2", l2, "weight")
        self.strong_convexity = float(np.min(self.l2))

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        return (self.l1 + self.l2 == 0,) * 2

    def value_of(self, x: Formula) -> Expression:
        return total(self.l1 * abs(x) + 0.5 * self.l2 * x * x)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return clip(0.0, v - step * self.l1, v + step * self.l1) / (1 + step * self.l2)

    def conjugate_of(self, y: Formula) -> Expression:
        """The squared distance to [−l1, l1], over 2 · l2."""
        outside = y - clip(y, -self.l1, self.l1)
        return total(0.5 * inverse(self.l2) * outside * outside)

    def gauge_of(self, y: Formula) -> Expression:
        return 0.0 if self.strong_convexity else largest(abs(y) * (1.0 * (self.l2 == 0)) / self.l1)

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        inside = clip(v, -self.l1, self.l1)
        return inside + (v - inside) * (self.l2 / (self.l2 + step))

    def slope_of(self, x: Formula) -> Expression:
        return spread_length(self.l1, x.size)
