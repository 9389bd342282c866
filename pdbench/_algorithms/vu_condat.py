"""Algorithm 1: PDHG as Vũ and Condat give it, dual step first.

y⁺ = prox_{σg*}(y + σAx)
x⁺ = prox_{τf}(x − τ∇f2(x) − τAᵀ(2y⁺ − y))
"""

import math
from enum import IntEnum

from pdbench._algorithms.alternating import Alternating, Sum, totals
from pdbench._algorithms.method import GAMMA
from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Rows, Tile, span
from pdbench._kernels.vectors import Array, Moved, Vector, add, at, change, dot, length, norm1
from pdbench.functions._base import prox_into
from pdbench.problems._space import Descent, Model, Point, Space, refresh


class Stage(IntEnum):
    DUAL = 0
    PRIMAL = 1
    PROGRESS = 2


def step_sizes(s: float, norm: float, lipschitz: float) -> tuple[float, float]:
    sigma = math.sqrt(GAMMA) * s / norm
    return GAMMA / (math.sqrt(GAMMA) * s * norm + lipschitz / 2), sigma


def step_stages(space: Space) -> tuple[int, ...]:
    return (Stage.DUAL, *space.for_Aty, Stage.PRIMAL, *space.for_Ax, *space.for_f2)


@inline
def step(
    stage: int,
    tile: Tile,
    old: Point,
    new: Point,
    model: Model,
    tau: Vector,
    sigma: Vector,
    sums: Array,
) -> None:
    if stage == Stage.DUAL:
        prox_into(model.g_conjugate, Moved(old.y, sigma, old.Ax), sigma, new.y, tile)
    elif stage == Stage.PRIMAL:
        reflected = Moved(new.Aty, 1.0, Moved(new.Aty, -1.0, old.Aty))
        prox_into(model.f, Moved(old.x, tau, Descent(old.gradient, reflected)), tau, new.x, tile)
    elif stage == Stage.PROGRESS:
        _progress(tile, old, new, tau, sigma, sums[tile.number])
    else:
        refresh(stage, tile, model, new)


@inline
def _progress(tile: Tile, old: Point, new: Point, tau: Vector, sigma: Vector, sums: Array) -> None:
    p = d = squares = 0.0
    if len(old.x) == length(old.y):  # as for an image: in one loop the two sides share their reads
        for i in range(*span(tile, len(old.x))):
            p, squares = _primal_terms(i, old, new, tau, p, squares)
            d, squares = _dual_terms(i, old, new, sigma, d, squares)
    else:
        for i in range(*span(tile, len(old.x))):
            p, squares = _primal_terms(i, old, new, tau, p, squares)
        for j in range(*span(tile, length(old.y))):
            d, squares = _dual_terms(j, old, new, sigma, d, squares)
    sums[Sum.PRIMAL.value], sums[Sum.DUAL.value], sums[Sum.SQUARES.value] = p, d, squares


@inline
def _primal_terms(
    i: int, old: Point, new: Point, tau: Vector, p: float, squares: float
) -> tuple[float, float]:
    dx = change(old.x, new.x, i)
    Vz = (1 / at(tau, i)) * dx + change(old.Aty, new.Aty, i)
    return add(p, abs(Vz - change(old.gradient, new.gradient, i))), add(squares, dx * Vz)


@inline
def _dual_terms(
    j: int, old: Point, new: Point, sigma: Vector, d: float, squares: float
) -> tuple[float, float]:
    dy = change(old.y, new.y, j)
    Vz = (1 / at(sigma, j)) * dy + change(old.Ax, new.Ax, j)
    return add(d, norm1(Vz)), add(squares, dot(dy, Vz))


def _advance(
    rows: Rows,
    epochs: int,
    first: Point,
    second: Point,
    model: Model,
    tau: float,
    sigma: float,
    sums: Array,
) -> tuple[float, float, float]:
    for epoch in range(epochs):
        for row in range(len(rows)):
            old, new = (second, first) if (epoch + rows[row, 2]) % 2 else (first, second)
            step(rows[row, 0], Tile(rows[row, 1], len(sums)), old, new, model, tau, sigma, sums)
    return totals(sums)


class VuCondat(Alternating):
    """PDHG, dual step first (Algorithm 1)."""

    kernel = staticmethod(_advance)

    def stages(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        return step_stages(self.space), (Stage.PROGRESS,)

    def step_sizes(self, s: float) -> tuple[float, float]:
        return step_sizes(s, self.space.problem._norm, self.space.problem._lipschitz)
