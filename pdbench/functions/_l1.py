from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._kernels.formulas import (
    Expression,
    Formula,
    Operand,
    clip,
    largest,
    total,
)
from pdbench.functions._base import Function, spread_length
from pdbench.functions._l21 import Lengths
from pdbench.operators._layout import Layout


class L1(Function):
    """Σ weight_i · |x_i − b_i|."""

    polyhedral = takes_complex = True

    def __init__(self, weight: ArrayLike = 1.0, b: ArrayLike = 0.0) -> None:
        self.weight = self.data("weight", weight, "weight")
        self.b = self.data("b", b)
        self.centred = not np.any(self.b)

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        return (self.weight == 0,) * 2

    def fitted(self, layout: Layout, subject: str) -> Any:
        h: Any = super().fitted(layout, subject)
        if not layout.complex:
            return h
        return Lengths(
            layout, 2, h.weight[: layout.entries] if np.ndim(h.weight) else h.weight, h.b
        )

    def value_of(self, x: Formula) -> Expression:
        return total(self.weight * abs(x - self.b))

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        # Soft thresholding: go to b, but no further than step · weight.
        most = step * self.weight
        return clip(self.b, v - most, v + most)

    def conjugate_of(self, y: Formula) -> Expression:
        return total(self.b * y)

    def gauge_of(self, y: Formula) -> Expression:
        return largest(abs(y) / self.weight)

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return clip(v - step * self.b, -self.weight, self.weight)

    def slope_of(self, x: Formula) -> Expression:
        return spread_length(self.weight, x.size)
