import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._kernels.formulas import Expression, Formula, Operand, largest, norm, total
from pdbench.functions._base import Function, inverse


class SquaredDistance(Function):
    """½ Σ weight_i · |x_i − b_i|²."""

    takes_complex = True

    def __init__(self, b: ArrayLike = 0.0, weight: ArrayLike = 1.0) -> None:
        self.b = self.data("b", b)
        self.weight = self.data("weight", weight, "weight")
        self.strong_convexity = float(np.min(self.weight))
        self.smoothness = float(np.max(self.weight))
        self.centred = not np.any(self.b)

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        return (self.weight == 0,) * 2

    def value_of(self, x: Formula) -> Expression:
        residual = x - self.b
        return total(0.5 * self.weight * residual * residual)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        pull = step * self.weight
        return (v + pull * self.b) / (1 + pull)

    def conjugate_of(self, y: Formula) -> Expression:
        return total(y * (0.5 * inverse(self.weight) * y + self.b))

    def gauge_of(self, y: Formula) -> Expression:
        if self.strong_convexity:
            return 0.0
        return largest(abs(y) * np.where(self.weight == 0, math.inf, 0.0))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return (v - step * self.b) * (self.weight / (self.weight + step))

    def gradient_of(self, x: Formula) -> Formula:
        return self.weight * (x - self.b)

    def slope_of(self, x: Formula) -> Expression:
        return norm(self.gradient_of(x))
