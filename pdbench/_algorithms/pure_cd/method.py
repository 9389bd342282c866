"""Algorithm 6: PURE-CD, which updates one random coordinate of x, and the part of y it touches."""

import math
from enum import IntEnum
from functools import cached_property
from typing import Any, Literal

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._algorithms.pure_cd.ball import in_ball
from pdbench._algorithms.pure_cd.updates import TINY, ByBlock, PrimalSteps, SmoothColumns, update
from pdbench._kernels.jit import compiled
from pdbench._kernels.tiles import NO_ROWS, Plan, Rows, Tile, execute, over_tiles, span
from pdbench._kernels.vectors import Array, Lookup, Moved, Scaled, Vector, add, at, dot, length, put
from pdbench.functions import L2
from pdbench.functions._base import prox_into
from pdbench.operators._foreign import Foreign
from pdbench.problems._problem import Problem
from pdbench.problems._space import Descent, Iterate, Model, Point, Space, refresh

_DRAWS_AT_ONCE = 1 << 16


class Stage(IntEnum):
    COPY = 0
    DUAL = 1
    PRIMAL = 2
    RESIDUALS = 3
    STEP_NORM = 4


def _survey(
    rows: Rows,
    state: Point,
    source: Point,
    target: Point,
    model: Model,
    tau: Vector,
    sigma: Vector,
    sums: Array,
) -> tuple[float, float]:
    """Whole-vector work for measures. It never writes to the state."""
    for row in range(len(rows)):
        stage, tile = rows[row, 0], Tile(rows[row, 1], len(sums))
        primal, dual = span(tile, len(state.x)), span(tile, length(state.y))
        p = d = 0.0
        if stage == Stage.COPY:
            for i in range(*primal):
                put(target.x, i, at(state.x, i))
        elif stage == Stage.DUAL:
            prox_into(model.g_conjugate, Moved(state.y, sigma, target.Ax), sigma, target.y, tile)
        elif stage == Stage.PRIMAL:
            descent = Descent(source.gradient, source.Aty)
            prox_into(model.f, Moved(source.x, tau, descent), tau, target.x, tile)
        elif stage == Stage.RESIDUALS:  # source is (x, ȳ), and target holds x̄
            for i in range(*primal):
                curve = at(target.gradient, i) - at(source.gradient, i)
                p = add(p, ((at(source.x, i) - at(target.x, i)) / at(tau, i) + curve) ** 2)
            for j in range(*dual):
                dy, Adx = at(state.y, j) - at(source.y, j), at(source.Ax, j) - at(target.Ax, j)
                residual = (1 / at(sigma, j)) * dy + Adx
                d = add(d, dot(residual, residual))
        elif stage == Stage.STEP_NORM:  # source is the state an epoch ago
            for i in range(*primal):
                p = add(p, (at(state.x, i) - at(source.x, i)) ** 2 / at(tau, i))
            for j in range(*dual):
                dy = at(state.y, j) - at(source.y, j)
                d = add(d, dot(dy, dy) / at(sigma, j))
        else:
            refresh(stage, tile, model, target)
        sums[tile.number, 0], sums[tile.number, 1] = p, d
    return over_tiles(sums, 0), over_tiles(sums, 1)


class PureCd(Method):
    """Random coordinate updates (Algorithm 6).

    Measures are taken at (x, ȳ), from fresh products: the running Ax gathers rounding errors.
    """

    random = True

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if any(isinstance(A, Foreign) for A in (problem._A, problem._f2 and problem._f2._B)):
            return "it needs columns, and this operator has only products. Pass a matrix"
        if not problem._f._separable:
            return "it needs an f that is a sum over the entries of x"
        if not (problem._g._separable or isinstance(problem._g, L2)):
            return "it needs to know which rows g couples, which a stack or your own g does not say"
        return None

    def __init__(
        self,
        space: Space,
        start: Iterate,
        s: float,
        seed: int,
        *,
        residuals: Literal["estimated", "exact"] = "estimated",
        safeguard: bool = False,
    ) -> None:
        super().__init__(space, start, s, seed)
        self._exact, self.safeguard = residuals == "exact", safeguard
        problem = space.problem
        f2 = problem._f2
        self.n = problem._A.shape[1]
        self._rng = np.random.default_rng(seed)
        self._columns, self._squares, self._theta = problem._A._columns
        self._longest = math.sqrt(entries(self._squares).max()) or 1.0
        self._lipschitz = f2._h._smoothness * entries(f2._B._columns.squares) if f2 else None
        if not problem._g._separable:
            self._theta = float(np.count_nonzero(entries(self._squares)))
        self._inverse_theta = _reciprocal(self._theta)
        self._set(s)

        self.state, self._before, self._view = start, space.iterate(), space.iterate()
        self._before.z[:] = start.z
        self._parts = self._arguments(start.point)
        self._draws = np.empty((0, 0), dtype=np.int64)
        self._update: Any = compiled(update, self._draws, *self._parts, self.tau, True)
        self._sums = space.sums(2)
        points = (start.point,) * 3
        self._survey = compiled(
            _survey, NO_ROWS, *points, space.model, self.tau, self.sigma, self._sums
        )
        at_x = space.for_Ax + space.for_f2
        self._to_view = space.plan((Stage.COPY, *at_x, Stage.DUAL, *space.for_Aty))
        self._to_residuals = space.plan((Stage.PRIMAL, *at_x, Stage.RESIDUALS))
        self._viewed = self._asked = False
        self._estimate: tuple[float, float] | None = None

    def _set(self, s: float) -> None:
        self.s, ratio = s, s / self._longest
        self.tau = PrimalSteps(ratio, self._squares, self._lipschitz)
        theta = self._inverse_theta
        self.sigma = ratio * theta if isinstance(theta, float) else Scaled(ratio, theta)

    def _arguments(self, point: Point) -> tuple[Any, ...]:
        problem, model = self.space.problem, self.space.model
        shared = model.g_conjugate, point.y, point.Ax, self._theta
        separable = problem._g._separable
        dual = (
            ByBlock(*shared, self._inverse_theta, np.zeros(self.n))
            if separable
            else in_ball(*shared, self._squares)
        )
        f2 = None
        if problem._f2 and model.f2:
            f2 = SmoothColumns(model.f2.h, problem._f2._B._columns.form, point.Bx)
        return point.x, model.f, f2, dual, self._columns

    def advance(self, s: float, epochs: int) -> None:
        if s != self.s:
            self._set(s)
        self.epochs += epochs
        self.iterations += epochs * self.n
        while epochs > 1:
            some = min(epochs - 1, max(1, _DRAWS_AT_ONCE // self.n))
            self._update(
                self._rng.integers(self.n, size=(some, self.n)), *self._parts, self.tau, False
            )
            epochs -= some
        self._before.z[:] = self.state.z
        self._draws = self._rng.integers(self.n, size=(1, self.n))
        found = self._update(self._draws, *self._parts, self.tau, self._asked)
        self._estimate = found if self._asked else None
        self._viewed = self._asked = False

    @property
    def point(self) -> Point:
        return self.iterate.point

    @property
    def iterate(self) -> Iterate:
        if not self._viewed:
            self._look(self._to_view, self._view.point, self._view.point)
            self._viewed = True
        return self._view

    def residuals(self) -> tuple[float, float]:
        """The true residuals at (x̄, ȳ), in the 2-norm."""
        p, d = self._look(self._to_residuals, self.point, self._spare.point)
        return math.sqrt(p), math.sqrt(d)

    def steering_residuals(self) -> tuple[float, float]:
        """Proposition 3's estimates over the last epoch, unless exact ones were asked for."""
        if self._estimate is None and self._exact:
            self._estimate = self._look(self._to_residuals, self.point, self._spare.point)
        elif self._estimate is None:
            # Nobody had asked before, so the epoch ran without them. Replay it on a copy.
            self._spare.z[:] = self._before.z
            self._estimate = self._update(
                self._draws, *self._arguments(self._spare.point), self.tau, True
            )
        self._asked = not self._exact
        p, d = self._estimate
        return math.sqrt(p), math.sqrt(max(d, 0.0))

    def step_norm(self) -> float:
        plan = self.space.plan((Stage.STEP_NORM,))
        return math.sqrt(sum(self._look(plan, self._before.point, self._view.point)))

    @property
    def position(self) -> tuple[Array, Array]:
        return self.state.point.x, self.state.point.flat_y

    @cached_property
    def weights(self) -> tuple[Vector, Vector]:
        return entries(self._squares) / self._longest**2 + TINY, 1.0

    @property
    def norm(self) -> float:
        return self._longest

    @property
    def curvature(self) -> float:
        return 0.0 if self._lipschitz is None else float(np.median(self._lipschitz))

    @cached_property
    def _spare(self) -> Iterate:
        return self.space.iterate()

    def _look(self, plan: Plan, source: Point, target: Point) -> tuple[float, float]:
        points = self.state.point, source, target
        return execute(
            plan, self._survey, *points, self.space.model, self.tau, self.sigma, self._sums
        )


def entries(v: Vector) -> Array:
    return v.table[v.keys] if isinstance(v, Lookup) else v


def _reciprocal(v: Vector) -> Vector:
    return v._replace(table=_reciprocal(v.table)) if isinstance(v, Lookup) else 1 / (v + TINY)
