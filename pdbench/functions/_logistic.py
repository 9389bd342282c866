import math
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from pdbench._kernels.vectors import Array, Form, at
from pdbench.functions._base import Function
from pdbench.functions._hinge import signs
from pdbench.functions._loss import Loss


class Logistic(Loss):
    """Σ log(1 + exp(−b_i (Bx)_i)), as f2, for two classes b. The larger label is +1."""

    def __init__(self, B: Any, b: ArrayLike) -> None:
        super().__init__(_Softplus(b), B)


class _Softplus(Function):
    """It has no prox in closed form, which is why it can only be f2."""

    _smoothness = 0.25

    def __init__(self, b: ArrayLike) -> None:
        self._b = signs(self._data("b", b))

    def _form(self, size: int) -> Form:
        return LogisticLoss(self._b)

    def _conjugate_form(self, size: int) -> Form:
        return Entropy(self._b)


class LogisticLoss(NamedTuple):
    b: Array

    def value(self, i: int, t: float) -> float:
        margin = at(self.b, i) * t
        return max(-margin, 0.0) + math.log1p(math.exp(-abs(margin)))

    def derivative(self, i: int, t: float) -> float:
        return -at(self.b, i) / (1 + math.exp(at(self.b, i) * t))


class Entropy(NamedTuple):
    b: Array

    def value(self, i: int, t: float) -> float:
        p = -at(self.b, i) * t
        if p <= 0 or p >= 1:
            return 0.0 if p == 0 or p == 1 else math.inf
        return p * math.log(p) + (1 - p) * math.log1p(-p)
