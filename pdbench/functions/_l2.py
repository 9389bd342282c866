import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import number
from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Tile
from pdbench._kernels.vectors import Array, Form, Moved, Vector, add, at, put
from pdbench.functions._base import ROUNDING, Function, coupled_gain, filled


class L2(Function):
    """weight · ‖x − b‖₂, not squared."""

    _separable = False

    def __init__(self, weight: float = 1.0, b: ArrayLike = 0.0) -> None:
        self._weight = number("weight", weight)
        self._coercive = self._weight > 0
        self._b = self._data("b", b)

    def _form(self, size: int) -> Form:
        return Distance(self._weight, filled(self._b, size), np.empty(size))

    def _conjugate_form(self, size: int) -> Form:
        return Ball(self._weight, filled(self._b, size), np.empty(size))

    def _slope(self, where: Vector, size: int) -> float:
        return self._weight


@inline
def _norm(v: Vector, size: int) -> float:
    squares = 0.0
    for i in range(size):
        squares = add(squares, at(v, i) * at(v, i))
    return math.sqrt(squares)


class Distance(NamedTuple):
    weight: float
    b: Array
    scratch: Array

    def total(self, v: Vector, size: int, tile: Tile) -> float:
        return 0.0 if tile.number > 0 else self.weight * _norm(Moved(v, -1.0, self.b), size)

    def prox_into(self, v: Vector, step: float, out: Array, tile: Tile) -> None:
        if tile.number > 0:
            return
        offset = Moved(v, -1.0, self.b)
        distance = _norm(offset, len(out))
        kept = 0.0 if distance <= step * self.weight else 1 - step * self.weight / distance
        for i in range(len(out)):
            put(out, i, at(self.b, i) + kept * at(offset, i))

    def best_gain(self, z: Array, direction: Vector, step: float, tile: Tile) -> float:
        return coupled_gain(self, z, direction, step, tile)


class Ball(NamedTuple):
    """⟨b, y⟩ where ‖y‖₂ ≤ radius."""

    radius: float
    b: Array
    scratch: Array

    def total(self, v: Vector, size: int, tile: Tile) -> float:
        if tile.number > 0:
            return 0.0
        if _norm(v, size) > self.radius * ROUNDING:
            return math.inf
        result = 0.0
        for i in range(size):
            result = add(result, at(self.b, i) * at(v, i))
        return result

    def prox_into(self, v: Vector, step: float, out: Array, tile: Tile) -> None:
        if tile.number > 0:
            return
        squares = 0.0
        for i in range(len(out)):
            shifted = at(v, i) - step * at(self.b, i)
            put(out, i, shifted)
            squares = add(squares, shifted * shifted)
        if squares > self.radius * self.radius:
            kept = self.radius / math.sqrt(squares)
            for i in range(len(out)):
                put(out, i, kept * at(out, i))

    def feasible_scale(self, v: Vector, size: int, tile: Tile) -> float:
        norm = 0.0 if tile.number > 0 else _norm(v, size)
        return self.radius / norm if norm > self.radius else 1.0

    def best_gain(self, z: Array, direction: Vector, step: float, tile: Tile) -> float:
        return coupled_gain(self, z, direction, step, tile)
