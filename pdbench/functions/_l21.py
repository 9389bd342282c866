import math
from typing import NamedTuple

from pdbench._checks import InputError, number
from pdbench._kernels.vectors import Array, Entry, Form, Halves, Vector, dot
from pdbench.functions._base import ROUNDING, Function


class L21(Function):
    """weight · Σ √(u_i² + v_i²), u and v being the two halves of the argument.

    Of an image's gradient, this is the total variation.
    """

    def __init__(self, weight: float = 1.0) -> None:
        self._weight = number("weight", weight, positive=True)

    def _form(self, size: int) -> Form:
        return Lengths(self._weight)

    def _conjugate_form(self, size: int) -> Form:
        return Discs(self._weight)

    def _slope(self, where: Vector, size: int) -> float:
        return self._weight * (size / 2) ** 0.5

    def _blocks(self, v: Array) -> Vector:
        return Halves(v, len(v) // 2)

    def _check_size(self, size: int, subject: str) -> None:
        if size % 2:
            raise InputError(f"L21 takes an even number of entries, but {subject} {size}")


class Lengths(NamedTuple):
    weight: float

    def value(self, i: int, t: Entry) -> float:
        return self.weight * math.sqrt(dot(t, t))

    def prox(self, i: int, v: Entry, step: float) -> Entry:
        size, cut = math.sqrt(dot(v, v)), step * self.weight
        return (0.0 if size <= cut else 1 - cut / size) * v


class Discs(NamedTuple):
    """0 where each pair's length is at most `radius`."""

    radius: float

    def value(self, i: int, t: Entry) -> float:
        return math.inf if dot(t, t) > self.radius * self.radius * ROUNDING else 0.0

    def prox(self, i: int, v: Entry, step: float) -> Entry:
        size = math.sqrt(dot(v, v))
        return (self.radius / (self.radius if size < self.radius else size)) * v
