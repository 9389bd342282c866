from typing import Any

from numpy.typing import ArrayLike

from pdbench._checks import number
from pdbench._kernels.formulas import Expression, Formula, Operand, norm, total, where
from pdbench.functions._base import Function


class L2(Function):
    """weight · ‖x − b‖₂, not squared."""

    group, takes_complex = None, True

    def __init__(self, weight: float = 1.0, b: ArrayLike = 0.0) -> None:
        self.weight = number("weight", weight)
        self.b = self.data("b", b)
        self.flat_sides: Any = (self.weight == 0,) * 2

    def value_of(self, x: Formula) -> Expression:
        return self.weight * norm(x - self.b)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        offset, most = v - self.b, step * self.weight
        distance = norm(offset)
        return self.b + where(distance > most, 1 - most / distance, 0.0) * offset

    def conjugate_of(self, y: Formula) -> Expression:
        return total(self.b * y)

    def gauge_of(self, y: Formula) -> Expression:
        size = norm(y)
        return where(size > 0, size / self.weight, 0.0)

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        moved = v - step * self.b
        size = norm(moved)
        return where(size > self.weight, self.weight / size, 1.0) * moved

    def slope_of(self, x: Formula) -> Expression:
        return self.weight
