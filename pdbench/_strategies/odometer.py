import math

from pdbench._algorithms.method import Method
from pdbench._kernels.jit import compiled
from pdbench._kernels.vectors import Array, Vector, add, at, put


def _travel(v: Array, mark: Array, weights: Vector, move_mark: bool) -> float:
    squares = 0.0
    for i in range(len(v)):
        squares = add(squares, at(weights, i) * (at(v, i) - at(mark, i)) ** 2)
        if move_mark:
            put(mark, i, at(v, i))
    return math.sqrt(squares)


class Odometer:
    """How far x and y have come: since the start or, if it `resets`, since it was last read."""

    def __init__(self, method: Method, resets: bool) -> None:
        self._method, self._resets = method, resets
        self._sides = [
            (compiled(_travel, v, v, weights, resets), v.copy())
            for v, weights in zip(method.position, method.weights, strict=True)
        ]

    def ratio(self) -> float:
        """‖Δy‖/‖Δx‖. NaN if neither has moved."""
        sides = zip(self._method.position, self._method.weights, self._sides, strict=True)
        dx, dy = (travel(v, mark, weights, self._resets) for v, weights, (travel, mark) in sides)
        return dy / dx if dx else math.inf if dy else math.nan
