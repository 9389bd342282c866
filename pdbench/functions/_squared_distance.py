from typing import NamedTuple

from numpy.typing import ArrayLike

from pdbench._checks import number
from pdbench._kernels.vectors import Array, Form, Vector, at, prefetch
from pdbench.functions._base import Function, filled
from pdbench.functions._interval import Interval


class SquaredDistance(Function):
    """weight/2 · ‖x − b‖²."""

    def __init__(self, b: ArrayLike = 0.0, weight: float = 1.0) -> None:
        self._b = self._data("b", b)
        self._weight = self._strong_convexity = self._smoothness = number("weight", weight)
        self._coercive = self._weight > 0

    def _form(self, size: int) -> Form:
        return Quadratic(self._weight, filled(self._b, size))

    def _conjugate_form(self, size: int) -> Form:
        if self._weight == 0:
            return Interval(0.0, filled(self._b, size))
        return TiltedQuadratic(1 / self._weight, filled(self._b, size))

    def _slope(self, where: Vector, size: int) -> float:
        return self._weight * float(((where - self._b) ** 2).sum()) ** 0.5


class Quadratic(NamedTuple):
    weight: float
    b: Array

    def value(self, i: int, t: float) -> float:
        residual = t - at(self.b, i)
        return 0.5 * self.weight * residual * residual

    def prox(self, i: int, v: float, step: float) -> float:
        return (v + step * self.weight * at(self.b, i)) * (1 / (1 + step * self.weight))

    def prefetch_data(self, i: int) -> None:
        prefetch(self.b, i)

    def derivative(self, i: int, t: float) -> float:
        return self.weight * (t - at(self.b, i))


class TiltedQuadratic(NamedTuple):
    """curvature/2 · ‖y‖² + ⟨b, y⟩."""

    curvature: float
    b: Array

    def value(self, i: int, t: float) -> float:
        return t * (0.5 * self.curvature * t + at(self.b, i))

    def prox(self, i: int, v: float, step: float) -> float:
        return (v - step * at(self.b, i)) * (1 / (1 + step * self.curvature))
