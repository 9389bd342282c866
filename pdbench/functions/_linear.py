import math

from numpy.typing import ArrayLike

from pdbench._kernels.formulas import ZERO, Expression, Formula, Operand, largest, total, where
from pdbench._kernels.nodes import operation
from pdbench.functions._base import Function, spread_length


class Linear(Function):
    """⟨c, x⟩. Of complex data, its real part."""

    smoothness, flat_sides = 0.0, (True, True)
    polyhedral = is_tilted = takes_complex = True
    takes_single = False  # its y must be c to the last digit

    def __init__(self, c: ArrayLike) -> None:
        self.c = self.data("c", c)

    def value_of(self, x: Formula) -> Expression:
        return total(x * self.c)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return v - (ZERO + step) * self.c

    def conjugate_of(self, y: Formula) -> Expression:
        return where(largest(abs(y - self.c)) > 0, math.inf, 0.0)

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return self.gradient_of(v)

    def gradient_of(self, x: Formula) -> Formula:
        return operation("mul", x, 0.0) + self.c

    def slope_of(self, x: Formula) -> Expression:
        return spread_length(self.c, x.size)
