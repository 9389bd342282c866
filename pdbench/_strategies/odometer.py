import math

from pdbench._algorithms.method import Method
from pdbench._kernels.jit import compiled
from pdbench._kernels.vectors import Array, Vector, add, at, put


def _travel(v: Array, mark: Array, start: Vector, weights: Vector) -> tuple[float, float]:
    lately = in_all = 0.0
    for i in range(len(v)):
        move, whole_way = at(v, i) - at(mark, i), at(v, i) - at(start, i)
        lately = add(lately, at(weights, i) * move**2)
        # An entry that rests, as on a bound, has no more need of long steps.
        in_all = add(in_all, at(weights, i) * whole_way**2 if move != 0 else 0.0)
        put(mark, i, at(v, i))
    return math.sqrt(lately), math.sqrt(in_all)


class Odometer:
    """How far x and y have come since it was last read, and since the start."""

    def __init__(self, method: Method, keeps_start: bool) -> None:
        self._method, self._sides = method, []
        for v, weights in zip(method.position, method.weights, strict=True):
            mark, start = v.copy(), v.copy() if keeps_start else 0.0
            self._sides.append((compiled(_travel, v, mark, start, weights), mark, start))

    def ratios(self) -> list[float]:
        """‖Δy‖/‖Δx‖ for each of the two. NaN if neither has moved."""
        sides = zip(self._method.position, self._method.weights, self._sides, strict=True)
        x, y = (travel(v, mark, start, weights) for v, weights, (travel, mark, start) in sides)
        return [
            dy / dx if dx else math.inf if dy else math.nan for dx, dy in zip(x, y, strict=True)
        ]
