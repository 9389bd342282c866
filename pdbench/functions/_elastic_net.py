from typing import NamedTuple

import numpy as np

from pdbench._checks import number
from pdbench._kernels.vectors import Form, Vector, clip
from pdbench.functions._base import Function
from pdbench.functions._interval import Interval


class ElasticNet(Function):
    """l1 · ‖x‖₁ + l2/2 · ‖x‖²."""

    def __init__(self, l1: float = 1.0, l2: float = 1.0) -> None:
        self._l1, self._strong_convexity = number("l1", l1), number("l2", l2)
        self._coercive = self._l1 + self._strong_convexity > 0

    def _form(self, size: int) -> Form:
        return Elastic(self._l1, self._strong_convexity)

    def _conjugate_form(self, size: int) -> Form:
        if self._strong_convexity == 0:
            return Interval(self._l1, np.zeros(size))
        return ElasticConjugate(self._l1, self._strong_convexity)

    def _slope(self, where: Vector, size: int) -> float:
        return self._l1 * size**0.5


class Elastic(NamedTuple):
    l1: float
    l2: float

    def value(self, i: int, t: float) -> float:
        return self.l1 * abs(t) + 0.5 * self.l2 * t * t

    def prox(self, i: int, v: float, step: float) -> float:
        return clip(0.0, v - step * self.l1, v + step * self.l1) * (1 / (1 + step * self.l2))


class ElasticConjugate(NamedTuple):
    """The squared distance to [−l1, l1], over 2 · l2."""

    l1: float
    l2: float

    def value(self, i: int, t: float) -> float:
        return (t - clip(t, -self.l1, self.l1)) ** 2 * (0.5 / self.l2)

    def prox(self, i: int, v: float, step: float) -> float:
        inside = clip(v, -self.l1, self.l1)
        return inside + (v - inside) * (self.l2 / (self.l2 + step))
