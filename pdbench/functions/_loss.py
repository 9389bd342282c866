from typing import Any

from numpy.typing import ArrayLike

from pdbench.functions._base import Function
from pdbench.functions._squared_distance import SquaredDistance
from pdbench.operators._foreign import as_operator, stack


class Loss:
    """h(Bx), for a smooth and separable h: what f2 can be."""

    def __init__(self, h: Function, B: Any) -> None:
        self._h = h
        self._B: Any = as_operator(B, "B")
        if self._B._form is None:  # the gradient stores no products
            self._B = stack([self._B])
        h._check_size(self._B.shape[0], "the rows of B number")

    @property
    def _lipschitz(self) -> float:
        return self._h._smoothness * self._B._norm**2


class LeastSquares(Loss):
    """½‖Bx − b‖², as f2."""

    def __init__(self, B: Any, b: ArrayLike) -> None:
        super().__init__(SquaredDistance(b), B)
