"""How far a point is from optimal."""

import math
from enum import IntEnum
from typing import NamedTuple

from pdbench._kernels.jit import compiled, generic
from pdbench._kernels.tiles import NO_ROWS, Plan, Rows, Tile, execute, over_tiles
from pdbench._kernels.vectors import Array, Form, Scaled, length
from pdbench.functions._base import best_gain, feasible_scale, total
from pdbench.problems._space import Descent, Model, Point, Space


class Values(NamedTuple):
    objective: float
    dual: float  # a lower bound on the optimal value
    smoothed_gap: float

    @property
    def gap(self) -> float:
        """At least objective − optimum."""
        gap = self.objective - self.dual
        return 0.0 if gap < 0 else gap


class _Stage(IntEnum):
    OBJECTIVE = 0
    FEASIBILITY = 1
    SCALE = 2
    DUAL = 3
    SMOOTHED = 4


class _LossPair(NamedTuple):
    h: Form
    h_conjugate: Form

    def loss_value(self, point: Point, tile: Tile) -> float:
        return total(self.h, point.Bx, len(point.Bx), tile)

    def loss_conjugate(self, point: Point, scale: float, tile: Tile) -> float:
        return total(self.h_conjugate, Scaled(scale, point.u), len(point.u), tile)


@generic
def loss_value(f2: _LossPair | None, point: Point, tile: Tile) -> float:
    return 0.0


@generic
def loss_conjugate(f2: _LossPair | None, point: Point, scale: float, tile: Tile) -> float:
    return 0.0


def _measure(
    rows: Rows,
    model: Model,
    others: tuple[Form, Form, _LossPair | None],
    point: Point,
    beta_x: float,
    beta_y: float,
    sums: Array,
) -> tuple[float, float, float]:
    f, g_conjugate = model.f, model.g_conjugate
    f_conjugate, g, f2 = others
    n, m = len(point.x), length(point.y)
    descent = Descent(point.gradient, point.Aty)
    for row in range(len(rows)):
        stage, tile = rows[row, 0], Tile(rows[row, 1], len(sums))
        if stage == _Stage.OBJECTIVE:
            found = total(f, point.x, n, tile) + total(g, point.Ax, m, tile)
            found += loss_value(f2, point, tile)
        elif stage == _Stage.FEASIBILITY:
            found = feasible_scale(f_conjugate, descent, n, tile)
        elif stage == _Stage.SCALE:
            found = 1.0
            for other in range(len(sums)):
                found = min(found, sums[other, _Stage.FEASIBILITY.value])
        elif stage == _Stage.DUAL:
            scale = sums[0, _Stage.SCALE.value]
            found = -total(f_conjugate, Scaled(scale, descent), n, tile)
            found -= total(g_conjugate, Scaled(scale, point.y), m, tile)
            found -= loss_conjugate(f2, point, scale, tile)
        else:
            found = best_gain(f, point.x, descent, 1 / beta_x, tile)
            found += best_gain(g_conjugate, point.y, point.Ax, 1 / beta_y, tile)
        sums[tile.number, stage] = found
    return (
        over_tiles(sums, _Stage.OBJECTIVE.value),
        over_tiles(sums, _Stage.DUAL.value),
        over_tiles(sums, _Stage.SMOOTHED.value),
    )


class Measures:
    def __init__(self, space: Space, start: Point) -> None:
        problem = space.problem
        m, n = problem._A.shape
        f2, loss = problem._f2, None
        if f2 and space.model.f2:
            loss = _LossPair(space.model.f2.h, f2._h._conjugate_form(f2._B.shape[0]))
        self._forms = (
            space.model,
            (problem._f._conjugate_form(n), problem._g._form_without_constraints(m), loss),
        )
        self._sums = space.sums(len(_Stage))
        self._kernel = compiled(_measure, NO_ROWS, *self._forms, start, 1.0, 1.0, self._sums)
        first = (_Stage.OBJECTIVE, _Stage.FEASIBILITY), _Stage.SCALE
        self._gap = space.plan(*first, (_Stage.DUAL,))
        self._all = space.plan(*first, (_Stage.DUAL, _Stage.SMOOTHED))
        if problem._f._strong_convexity:  # then f* is finite, y needs no scaling, and one pass does
            self._sums[0, _Stage.SCALE] = 1.0
            self._gap = space.plan((_Stage.OBJECTIVE, _Stage.DUAL))
            self._all = space.plan((_Stage.OBJECTIVE, _Stage.DUAL, _Stage.SMOOTHED))
        self._smoothed = space.plan((_Stage.SMOOTHED,))
        self.certified = problem._no_certificate is None
        default = self.values(space.start().point if space.warm else start)
        # The scale of the objective, at the default start.
        self.first_gap = default.gap if self.certified else abs(default.objective)

    def _run(self, plan: Plan, point: Point, beta_x: float = 1.0, beta_y: float = 1.0) -> tuple:
        return execute(plan, self._kernel, *self._forms, point, beta_x, beta_y, self._sums)

    def values(self, point: Point, smoothed: bool = False) -> Values:
        objective, dual, smoothed_gap = self._run(self._all if smoothed else self._gap, point)
        dual = dual if self.certified else math.nan
        return Values(objective, dual, max(smoothed_gap, 0.0) if smoothed else math.nan)

    def smoothed_gap(self, point: Point, beta_x: float = 1.0, beta_y: float = 1.0) -> float:
        return max(self._run(self._smoothed, point, beta_x, beta_y)[2], 0.0)

    def relative_gap(self, values: Values) -> float:
        """The floor is lowered for data in tiny units, which would else be solved at once."""
        if values.gap in (0, math.inf):
            return values.gap
        return values.gap / (min(1.0, self.first_gap) + abs(values.objective) + abs(values.dual))
