"""The residuals and the norm of a step of Algorithm 1, summed tile by tile."""

import math
from enum import IntEnum

from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Tile, over_tiles, span
from pdbench._kernels.vectors import Array, Entry, Vector, add, at, change, dot, length, norm1
from pdbench.problems._space import Point


class Sum(IntEnum):
    PRIMAL = 0
    DUAL = 1
    SQUARES = 2
    MORE_SQUARES = 3  # where two stages each find a part


@inline
def totals(sums: Array) -> tuple[float, float, float]:
    squares = over_tiles(sums, Sum.SQUARES.value) + over_tiles(sums, Sum.MORE_SQUARES.value)
    return (
        over_tiles(sums, Sum.PRIMAL.value),
        over_tiles(sums, Sum.DUAL.value),
        0.0 if squares < 0 else math.sqrt(squares),
    )


@inline
def find_all(tile: Tile, old: Point, new: Point, tau: Vector, sigma: Vector, sums: Array) -> None:
    p = d = squares = 0.0
    for i in range(*span(tile, len(old.x))):
        dx = change(old.x, new.x, i)
        Vz = (1 / at(tau, i)) * dx + change(old.Aty, new.Aty, i)
        p, squares = add(p, abs(Vz - change(old.gradient, new.gradient, i))), add(squares, dx * Vz)
    for j in range(*span(tile, length(old.y))):
        dy, residual = change(old.y, new.y, j), _dual_residual(j, old, new, sigma)
        d, squares = add(d, norm1(residual)), add(squares, dot(dy, residual))
    sums[Sum.PRIMAL.value], sums[Sum.DUAL.value], sums[Sum.SQUARES.value] = p, d, squares


@inline
def find_dual_residual(tile: Tile, old: Point, new: Point, sigma: float, sums: Array) -> None:
    d = 0.0
    for j in range(*span(tile, length(old.y))):
        d = add(d, norm1(_dual_residual(j, old, new, sigma)))
    sums[Sum.DUAL.value] = d


@inline
def _dual_residual(j: int, old: Point, new: Point, sigma: Vector) -> Entry:
    return (1 / at(sigma, j)) * change(old.y, new.y, j) + change(old.Ax, new.Ax, j)
