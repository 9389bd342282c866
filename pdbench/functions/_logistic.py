from typing import Any

from numpy.typing import ArrayLike

from pdbench._kernels.formulas import (
    Expression,
    Formula,
    Operand,
    exp,
    log,
    log1p,
    maximum,
    total,
    where,
)
from pdbench.functions._base import Function
from pdbench.functions._hinge import signs, unit_interval_gauge
from pdbench.functions._loss import Loss


class Logistic(Loss):
    """Σ log(1 + exp(−b_i (Bx)_i)), as f2, for two classes b. The larger label is +1."""

    def __init__(self, B: Any, b: ArrayLike) -> None:
        super().__init__(_Softplus(b), B)


class _Softplus(Function):
    smoothness = 0.25

    def __init__(self, b: ArrayLike) -> None:
        self.b = signs(self.data("b", b))

    def value_of(self, x: Formula) -> Expression:
        margin = self.b * x
        return total(maximum(-margin, 0.0) + log1p(exp(-abs(margin))))

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        raise NotImplementedError("it has no closed form, which is why this can only be f2")

    def conjugate_of(self, y: Formula) -> Expression:
        p = -(self.b * y)
        entropy = p * log(p) + (1 - p) * log1p(-p)
        return total(where(p > 0, where(p < 1, entropy, 0.0), 0.0))

    def gauge_of(self, y: Formula) -> Expression:
        return unit_interval_gauge(-(self.b * y))

    def gradient_of(self, x: Formula) -> Formula:
        return -self.b / (1 + exp(self.b * x))
