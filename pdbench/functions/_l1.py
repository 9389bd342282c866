from typing import NamedTuple

from numpy.typing import ArrayLike

from pdbench._checks import number
from pdbench._kernels.vectors import Array, Form, Vector, at, clip, prefetch
from pdbench.functions._base import Function, filled
from pdbench.functions._interval import Interval


class L1(Function):
    """weight · ‖x − b‖₁."""

    _polyhedral = True

    def __init__(self, weight: float = 1.0, b: ArrayLike = 0.0) -> None:
        self._weight = number("weight", weight)
        self._coercive = self._weight > 0
        self._b = self._kinks = self._data("b", b)

    def _form(self, size: int) -> Form:
        return Absolute(self._weight, filled(self._b, size))

    def _conjugate_form(self, size: int) -> Form:
        return Interval(self._weight, filled(self._b, size))

    def _slope(self, where: Vector, size: int) -> float:
        return self._weight * size**0.5


class Absolute(NamedTuple):
    weight: float
    b: Array

    def value(self, i: int, t: float) -> float:
        return self.weight * abs(t - at(self.b, i))

    def prox(self, i: int, v: float, step: float) -> float:
        # Soft thresholding: go to b, but no further than step · weight.
        return clip(at(self.b, i), v - step * self.weight, v + step * self.weight)

    def prefetch_data(self, i: int) -> None:
        prefetch(self.b, i)
