import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import number
from pdbench._kernels.tiles import Tile
from pdbench._kernels.vectors import Array, Form, Vector, at, clip
from pdbench.functions._base import ROUNDING, Function, feasible_scale, filled
from pdbench.functions._interval import Interval


class Huber(Function):
    """weight · Σ h(x_i − b_i), where h(r) is r²/2 up to |r| = delta, and straight from there."""

    def __init__(self, b: ArrayLike = 0.0, delta: float = 1.0, weight: float = 1.0) -> None:
        self._b = self._data("b", b)
        self._delta = number("delta", delta, positive=True)
        self._smoothness = number("weight", weight, positive=True)

    def _form(self, size: int) -> Form:
        return HuberLoss(self._smoothness, self._delta, filled(self._b, size))

    def _conjugate_form(self, size: int) -> Form:
        weight = self._smoothness
        return HuberConjugate(1 / weight, weight * self._delta, filled(self._b, size))

    def _slope(self, where: Vector, size: int) -> float:
        return self._smoothness * math.sqrt(
            np.minimum((where - self._b) ** 2, self._delta**2).sum()
        )


class HuberLoss(NamedTuple):
    weight: float
    delta: float
    b: Array

    def value(self, i: int, t: float) -> float:
        residual = t - at(self.b, i)
        inner = clip(residual, -self.delta, self.delta)
        return self.weight * inner * (residual - 0.5 * inner)

    def prox(self, i: int, v: float, step: float) -> float:
        pull = step * self.weight
        return v - pull * clip((v - at(self.b, i)) / (1 + pull), -self.delta, self.delta)

    def derivative(self, i: int, t: float) -> float:
        return self.weight * clip(t - at(self.b, i), -self.delta, self.delta)


class HuberConjugate(NamedTuple):
    """curvature/2 · ‖y‖² + ⟨b, y⟩ where ‖y‖∞ ≤ radius."""

    curvature: float
    radius: float
    b: Array

    def value(self, i: int, t: float) -> float:
        inside = t * (0.5 * self.curvature * t + at(self.b, i))
        return math.inf if abs(t) > self.radius * ROUNDING else inside

    def prox(self, i: int, v: float, step: float) -> float:
        return clip(
            (v - step * at(self.b, i)) * (1 / (1 + step * self.curvature)),
            -self.radius,
            self.radius,
        )

    def feasible_scale(self, v: Vector, size: int, tile: Tile) -> float:
        return feasible_scale(Interval(self.radius, self.b), v, size, tile)
