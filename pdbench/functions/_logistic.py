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

_NEWTON_STEPS = 6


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
        """By Newton's method on the margin u, for which u − v = step/(1 + eᵘ)."""
        margin = self.b * v
        is_negative = margin + 0.5 * step < 0  # then −u solves the same, for another v
        given = where(is_negative, -margin - step, margin)
        # From below the root, where the equation is concave, the steps rise to it.
        top = log(0.5 * step)
        u = maximum(where(top - given > 1, top - log(top - given), given), 0.0)
        for _ in range(_NEWTON_STEPS):
            share = 1 / (1 + exp(u))
            u -= (u - given - step * share) / (1 + step * share * (1 - share))
        return self.b * where(is_negative, -u, u)

    def conjugate_of(self, y: Formula) -> Expression:
        p = -(self.b * y)
        entropy = p * log(p) + (1 - p) * log1p(-p)
        return total(where(p > 0, where(p < 1, entropy, 0.0), 0.0))

    def gauge_of(self, y: Formula) -> Expression:
        return unit_interval_gauge(-(self.b * y))

    def gradient_of(self, x: Formula) -> Formula:
        return -self.b / (1 + exp(self.b * x))
