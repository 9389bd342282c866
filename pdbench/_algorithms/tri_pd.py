"""Algorithm 2: Tri-PD, primal step first.

x̄ = prox_{τf}(x − τ∇f2(x) − τAᵀy)
y⁺ = prox_{σg*}(y + σAx̄)
x⁺ = x̄ − τAᵀ(y⁺ − y)
"""

import math
from collections.abc import Callable
from enum import IntEnum
from typing import Any, NamedTuple

from pdbench._algorithms.alternating import STEP, Alternating
from pdbench._algorithms.method import GAMMA
from pdbench._algorithms.progress import Sum, totals
from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Rows, Tile, span
from pdbench._kernels.vectors import (
    Array,
    Form,
    Moved,
    Vector,
    add,
    at,
    change,
    dot,
    length,
    norm1,
    put,
)
from pdbench.functions._base import prox_into
from pdbench.problems._space import Descent, Iterate, Model, Point, refresh, refresh_loss


class Stage(IntEnum):
    PRIMAL = 0
    DUAL = 1
    CORRECT = 2
    PROGRESS = 3
    AT_X = 100  # added to a Product, for f2 at x and not at x̄


class Primal(NamedTuple):
    x: Array
    Bx: Vector
    u: Vector
    gradient: Vector


class State(NamedTuple):
    point: Point  # (x̄, y)
    primal: Primal  # x, which may lie outside the domain of f


def step_sizes(s: float, norm: float, lipschitz: float) -> tuple[float, float]:
    limit = 2 * GAMMA / lipschitz if lipschitz else math.inf
    return min(math.sqrt(GAMMA) / s / norm, limit), math.sqrt(GAMMA) * s / norm


def _advance(
    rows: Rows,
    epochs: int,
    first: State,
    second: State,
    model: Model,
    tau: float,
    sigma: float,
    sums: Array,
) -> tuple[float, float, float]:
    for epoch in range(epochs):
        for row in range(len(rows)):
            stage, tile = rows[row, 0], Tile(rows[row, 1], len(sums))
            old, new = (second, first) if (epoch + rows[row, 2]) % 2 else (first, second)
            if stage == Stage.PRIMAL:
                descent = Descent(old.primal.gradient, old.point.Aty)
                prox_into(model.f, Moved(old.primal.x, tau, descent), tau, new.point.x, tile)
            elif stage == Stage.DUAL:
                ascent = Moved(old.point.y, sigma, new.point.Ax)
                prox_into(model.g_conjugate, ascent, sigma, new.point.y, tile)
            elif stage == Stage.CORRECT:
                for i in range(*span(tile, len(new.point.x))):
                    correction = tau * change(old.point.Aty, new.point.Aty, i)
                    put(new.primal.x, i, at(new.point.x, i) + correction)
            elif stage == Stage.PROGRESS:
                _progress(tile, old, new, tau, sigma, sums[tile.number])
            elif stage < 0:
                refresh(stage, tile, model, new.point)
            else:
                refresh_loss(model.f2, stage - Stage.AT_X.value, new.primal, tile)
    return totals(sums)


@inline
def _progress(tile: Tile, old: State, new: State, tau: float, sigma: float, sums: Array) -> None:
    p = d = x_squares = y_squares = 0.0
    for i in range(*span(tile, len(old.primal.x))):
        dx = at(old.primal.x, i) - at(new.primal.x, i)
        p = add(p, abs((1 / tau) * dx + (at(new.point.gradient, i) - at(old.primal.gradient, i))))
        x_squares = add(x_squares, dx * dx)
    for j in range(*span(tile, length(old.point.y))):
        dy = at(old.point.y, j) - at(new.point.y, j)
        d, y_squares = add(d, norm1(dy)), add(y_squares, dot(dy, dy))
    sums[Sum.PRIMAL.value], sums[Sum.DUAL.value] = p, d / sigma
    sums[Sum.SQUARES.value] = x_squares / tau + y_squares / sigma


class TriPd(Alternating):
    """PDHG, primal step first (Algorithm 2)."""

    def kernel(self) -> Callable[..., Any]:
        return _advance

    def state(self, iterate: Iterate) -> State:
        point = iterate.point
        parts: Form = point.x, point.Bx, point.u, point.gradient
        return State(point, Primal._make(part if part is None else part.copy() for part in parts))

    def stages(self, task: int) -> tuple[int, ...]:
        space = self.space
        at_x = (Stage.AT_X + product for product in space.for_f2)
        step = (Stage.PRIMAL, *space.for_Ax, Stage.DUAL, *space.for_Aty, Stage.CORRECT, *at_x)
        progress = (*space.for_f2, Stage.PROGRESS) if task != STEP else ()
        return step + progress if task & STEP else progress

    def step_sizes(self, s: float) -> tuple[float, float]:
        return step_sizes(s, self.space.problem._norm, self.space.problem._lipschitz)

    @property
    def point(self) -> Point:
        if self.space.for_f2:
            self.residuals()  # which finds ∇f2(x̄): a step has no use for it
        return self.current.point
