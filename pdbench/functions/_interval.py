import math
from typing import NamedTuple

from pdbench._kernels.tiles import Tile, span
from pdbench._kernels.vectors import Array, Vector, at, clip, from_bits, larger
from pdbench.functions._base import ROUNDING


class Interval(NamedTuple):
    """⟨b, y⟩ where ‖y‖∞ ≤ radius: the conjugate of radius · ‖x − b‖₁."""

    radius: float
    b: Array

    def value(self, i: int, t: float) -> float:
        slope = at(self.b, i)
        return math.inf if abs(t) > self.radius * ROUNDING else slope * t

    def prox(self, i: int, v: float, step: float) -> float:
        return clip(v - step * at(self.b, i), -self.radius, self.radius)

    def feasible_scale(self, v: Vector, size: int, tile: Tile) -> float:
        bits = 0
        for i in range(*span(tile, size)):
            bits = larger(bits, abs(at(v, i)))
        largest = from_bits(bits)
        return self.radius / largest if largest > self.radius else 1.0
