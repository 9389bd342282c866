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
from pdbench._kernels.vectors import Array, Moved, Vector, add, at, put
from pdbench.functions._base import prox, prox_into
from pdbench.problems._space import Descent, Model, Point, Space, refresh


class Stage(IntEnum):
    DUAL = 0
    PRIMAL = 1
    PROGRESS = 2
    # On an image, all of PROGRESS would cost most of a step. These find only what is asked for.
    PRIMAL_WITH_RESIDUAL = 3
    DUAL_RESIDUAL = 4
    STEP_NORM = 5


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
            elif stage == Stage.PRIMAL_WITH_RESIDUAL:
                p, v = 0.0, _before_prox(old, new, tau)
                for i in range(*span(tile, len(new.x))):
                    moved = prox(model.f, i, at(v, i), tau)
                    Atdy = at(old.Aty, i) - at(new.Aty, i)
                    p = add(p, abs((1 / tau) * (at(old.x, i) - moved) + Atdy))
                    put(new.x, i, moved)
                sums[tile.number, Sum.PRIMAL.value] = p
            elif stage == Stage.DUAL_RESIDUAL:
                progress.find_dual_residual(tile, old, new, sigma, sums[tile.number])
            else:
                progress.find_squares(tile, old, new, tau, sigma, sums[tile.number])
    return totals(sums)


class VuCondat(Alternating):
    """PDHG, dual step first (Algorithm 1)."""

    def kernel(self) -> Callable[..., Any]:
        return _advance_image if self.space.tiling.local else _advance

    def stages(self, task: int) -> tuple[int, ...]:
        stages = step_stages(self.space) if task & STEP else ()
        if not self.space.tiling.local:
            return (*stages, Stage.PROGRESS) if task != STEP else stages
        if task & RESIDUALS:  # after a step, this writes the same x again
            stages = (*stages[:-1], Stage.PRIMAL_WITH_RESIDUAL, Stage.DUAL_RESIDUAL)
        return (*stages, Stage.STEP_NORM) if task & NORM else stages

    def step_sizes(self, s: float) -> tuple[float, float]:
        return step_sizes(s, self.space.problem._norm, self.space.problem._lipschitz)
