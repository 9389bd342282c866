"""Algorithm 1: PDHG as Vũ and Condat give it, dual step first.

y⁺ = prox_{σg*}(y + σAx)
x⁺ = prox_{τf}(x − τ∇f2(x) − τAᵀ(2y⁺ − y))
"""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from pdbench._algorithms import progress
from pdbench._algorithms.alternating import NORM, RESIDUALS, STEP, Alternating
from pdbench._algorithms.method import GAMMA
from pdbench._algorithms.progress import Sum, totals
from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Rows, Tile, span
from pdbench._kernels.vectors import Array, Moved, Vector, add, at, dot, length, put
from pdbench.functions._base import prox, prox_into
from pdbench.problems._space import Descent, Model, Point, Space, refresh


class Stage(IntEnum):
    DUAL = 0
    PRIMAL = 1
    PROGRESS = 2
    # On an image, all of PROGRESS would cost most of a step. These sum what they can on the way.
    WATCHED_DUAL = 3
    WATCHED_PRIMAL = 4
    DUAL_RESIDUAL = 5


def step_sizes(s: float, norm: float, lipschitz: float) -> tuple[float, float]:
    sigma = math.sqrt(GAMMA) * s / norm
    return GAMMA / (math.sqrt(GAMMA) * s * norm + lipschitz / 2), sigma


def step_stages(space: Space) -> tuple[int, ...]:
    return (Stage.DUAL, *space.for_Aty, Stage.PRIMAL, *space.for_Ax, *space.for_f2)


@inline
def _before_prox(old: Point, new: Point, tau: Vector) -> Vector:
    reflected = Moved(new.Aty, 1.0, Moved(new.Aty, -1.0, old.Aty))
    return Moved(old.x, tau, Descent(old.gradient, reflected))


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
        prox_into(model.f, _before_prox(old, new, tau), tau, new.x, tile)
    elif stage == Stage.PROGRESS:
        progress.find_all(tile, old, new, tau, sigma, sums[tile.number])
    else:
        refresh(stage, tile, model, new)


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


def _advance_image(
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
            stage, tile = rows[row, 0], Tile(rows[row, 1], len(sums))
            old, new = (second, first) if (epoch + rows[row, 2]) % 2 else (first, second)
            if stage == Stage.DUAL:  # as constants, so that no other stage is compiled in
                step(Stage.DUAL.value, tile, old, new, model, tau, sigma, sums)
            elif stage == Stage.PRIMAL:
                step(Stage.PRIMAL.value, tile, old, new, model, tau, sigma, sums)
            elif stage == Stage.WATCHED_DUAL:
                _watched_dual(tile, old, new, model, sigma, sums[tile.number])
            elif stage == Stage.WATCHED_PRIMAL:
                _watched_primal(tile, old, new, model, tau, sums[tile.number])
            else:
                progress.find_dual_residual(tile, old, new, sigma, sums[tile.number])
    return totals(sums)


@inline
def _watched_dual(
    tile: Tile, old: Point, new: Point, model: Model, sigma: float, sums: Array
) -> None:
    squares, v = 0.0, Moved(old.y, sigma, old.Ax)
    for j in range(*span(tile, length(new.y))):
        moved = prox(model.g_conjugate, j, at(v, j), sigma)
        dy = at(old.y, j) - moved
        squares = add(squares, dot(dy, dy))
        put(new.y, j, moved)
    sums[Sum.MORE_SQUARES.value] = squares / sigma


@inline
def _watched_primal(
    tile: Tile, old: Point, new: Point, model: Model, tau: float, sums: Array
) -> None:
    p, squares, v = 0.0, 0.0, _before_prox(old, new, tau)
    for i in range(*span(tile, len(new.x))):
        moved = prox(model.f, i, at(v, i), tau)
        dx, Atdy = at(old.x, i) - moved, at(old.Aty, i) - at(new.Aty, i)
        residual = (1 / tau) * dx + Atdy
        p, squares = add(p, abs(residual)), add(squares, dx * (residual + Atdy))
        put(new.x, i, moved)
    sums[Sum.PRIMAL.value], sums[Sum.SQUARES.value] = p, squares


class VuCondat(Alternating):
    """PDHG, dual step first (Algorithm 1)."""

    def kernel(self) -> Callable[..., Any]:
        return _advance_image if self.space.tiling.local else _advance

    def stages(self, task: int) -> tuple[int, ...]:
        stages = step_stages(self.space) if task & STEP else ()
        if task == STEP:
            return stages
        if not self.space.tiling.local:
            return (*stages, Stage.PROGRESS)
        # After a step, the watched stages write the same x and y again.
        dual = (Stage.WATCHED_DUAL,) if task & NORM else stages[:1]
        return (*dual, Stage.WATCHED_PRIMAL, *[Stage.DUAL_RESIDUAL] * bool(task & RESIDUALS))

    def step_sizes(self, s: float) -> tuple[float, float]:
        return step_sizes(s, self.space.problem._norm, self.space.problem._lipschitz)
