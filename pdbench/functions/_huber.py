from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import number
from pdbench._kernels.formulas import Expression, Formula, Operand, clip, largest, norm, total
from pdbench.functions._base import Function, inverse


class Huber(Function):
    """weight · Σ h(x_i − b_i), where h(r) is r²/2 up to |r| = delta, and straight from there."""

    def __init__(self, b: ArrayLike = 0.0, delta: float = 1.0, weight: ArrayLike = 1.0) -> None:
        self.b = self.data("b", b)
        self.delta = number("delta", delta, positive=True)
        self.weight = self.data("weight", weight, "weight")
        self.smoothness = float(np.max(self.weight))

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        return (self.weight == 0,) * 2

    def value_of(self, x: Formula) -> Expression:
        residual = x - self.b
        inner = clip(residual, -self.delta, self.delta)
        return total(self.weight * inner * (residual - 0.5 * inner))

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        pull = step * self.weight
        return v - pull * clip((v - self.b) / (1 + pull), -self.delta, self.delta)

    def conjugate_of(self, y: Formula) -> Expression:
        return total(y * (0.5 * inverse(self.weight) * y + self.b))

    def gauge_of(self, y: Formula) -> Expression:
        return largest(abs(y) / (self.weight * self.delta))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return self.weight * clip(
            (v - step * self.b) / (self.weight + step), -self.delta, self.delta
        )

    def gradient_of(self, x: Formula) -> Formula:
        return self.weight * clip(x - self.b, -self.delta, self.delta)

    def slope_of(self, x: Formula) -> Expression:
        return norm(self.gradient_of(x))
