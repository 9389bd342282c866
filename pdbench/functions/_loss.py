from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from pdbench.functions._base import Function
from pdbench.functions._squared_distance import SquaredDistance
from pdbench.operators._given import as_operator


class Loss:
    """h(Bx), for a smooth and separable h: what f2 can be."""

    def __init__(self, h: Function, B: Any) -> None:
        self.h, self.B = h, B if isinstance(B, Mapping) else as_operator(B, "B")
        # With parts, or complex data, it is for the problem to say what B gives.
        if not (isinstance(self.B, Mapping) or h.has_complex_data):
            h.fitted(self.B.range, "the rows of B number")


class LeastSquares(Loss):
    """½‖Bx − b‖², as f2."""

    def __init__(self, B: Any, b: ArrayLike) -> None:
        super().__init__(SquaredDistance(b), B)
