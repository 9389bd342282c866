"""FISTA on the primal problem, whose smooth part is F(x) = f2(x) + g(Ax).

w = x + momentum · (x − x⁻)
x⁺ = prox_{f/L}(w − ∇F(w)/L)
"""

import math
from enum import IntEnum

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._kernels.jit import compiled
from pdbench._kernels.tiles import NO_ROWS, Plan, Rows, Tile, execute, over_tiles, span
from pdbench._kernels.vectors import Array, Form, Moved, Vector, add, at, change, put
from pdbench.functions._base import derivative, prox_into
from pdbench.problems._problem import Problem
from pdbench.problems._space import Descent, Iterate, Model, Point, Product, Space, refresh


class Stage(IntEnum):
    EXTRAPOLATE = 0
    DERIVATIVE = 1
    PRIMAL = 2
    FORWARD = 3
    ANGLE = 4


def step(
    rows: Rows,
    old: Point,
    new: Point,
    w: Point,
    model: Model,
    g: Form,
    momentum: float,
    tau: Vector,
    sums: Array,
) -> float:
    """`new` holds x⁻ at first. Returns ⟨w − x⁺, x⁺ − x⟩, positive if the momentum leads uphill."""
    for row in range(len(rows)):
        stage, tile = rows[row, 0], Tile(rows[row, 1], len(sums))
        primal, dual = span(tile, len(w.x)), span(tile, len(w.y))
        if stage == Stage.EXTRAPOLATE:
            for i in range(*primal):
                put(w.x, i, at(old.x, i) + momentum * change(old.x, new.x, i))
            for j in range(*dual):
                put(w.Ax, j, at(old.Ax, j) + momentum * change(old.Ax, new.Ax, j))
        elif stage == Stage.DERIVATIVE:
            for j in range(*dual):
                put(w.y, j, derivative(g, j, at(w.Ax, j)))
        elif stage == Stage.PRIMAL:
            prox_into(model.f, Moved(w.x, tau, Descent(w.gradient, w.Aty)), tau, new.x, tile)
        elif stage == Stage.FORWARD:
            refresh(Product.AX.value, tile, model, new)
        elif stage == Stage.ANGLE:
            angle = 0.0
            for i in range(*primal):
                angle = add(angle, change(w.x, new.x, i) * change(new.x, old.x, i))
            sums[tile.number, 0] = angle
        else:
            refresh(stage, tile, model, w)
    return over_tiles(sums, 0)


def _gradient_stages(space: Space) -> tuple[int, ...]:
    return (Stage.DERIVATIVE, *space.for_Aty, *space.for_f2)


def step_plan(space: Space) -> Plan:
    return space.plan(
        (Stage.EXTRAPOLATE, *_gradient_stages(space), Stage.PRIMAL, Stage.FORWARD, Stage.ANGLE)
    )


class Momentum:
    def __init__(self) -> None:
        self.advance(restart=True)

    def advance(self, restart: bool) -> None:
        if restart:
            self._t, self.value, self.age = 1.0, 0.0, 0
        else:
            t = (1 + math.sqrt(1 + 4 * self._t**2)) / 2
            self._t, self.value, self.age = t, (self._t - 1) / t, self.age + 1


class Fista(Method):
    """Restarted FISTA, for a smooth g. It has no s."""

    has_s = False

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        if problem._g._smoothness == math.inf:
            return "it needs a smooth g, as toy, ridge and lasso have"
        return None

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        super().__init__(space, start, s, seed)
        problem = space.problem
        lipschitz = problem._g._smoothness * problem._norm**2 + problem._lipschitz or 1.0
        mu = problem._f._strong_convexity
        self._tau = 1 / lipschitz
        self._period = 2 * math.e * math.sqrt(lipschitz / mu) if mu else None
        self._momentum = Momentum()
        self._old, self._new, self._w = start.point, space.iterate().point, space.iterate().point
        self._forms = space.model, problem._g._form(problem._A.shape[0])
        self._sums = space.sums(1)
        points = (start.point,) * 3
        self._kernel = compiled(step, NO_ROWS, *points, *self._forms, 0.0, 0.0, self._sums)
        self._gradient, self._step = space.plan(_gradient_stages(space)), step_plan(space)
        self._has_dual = False

    def _run(self, plan: Plan, w: Point) -> float:
        points = self._old, self._new, w
        return execute(
            plan, self._kernel, *points, *self._forms, self._momentum.value, self._tau, self._sums
        )

    def advance(self, s: float, epochs: int) -> None:
        for _ in range(epochs):
            uphill = self._run(self._step, self._w) > 0
            self._old, self._new = self._new, self._old
            period, momentum = self._period, self._momentum
            momentum.advance(restart=uphill or (period is not None and momentum.age + 1 >= period))
        self.iterations = self.epochs = self.epochs + epochs
        self._has_dual = False

    @property
    def point(self) -> Point:
        """Its dual point is ∇g(Ax)."""
        if not self._has_dual:
            self._run(self._gradient, self._old)
            self._has_dual = True
        return self._old

    def residuals(self) -> tuple[float, float]:
        x, w = self.point, self._w
        if not self.iterations:
            self._run(self._step, w)
            x = self._new
            self._run(self._gradient, x)
        residual = (w.x - x.x) / self._tau + x.Aty - w.Aty
        return float(
            np.abs(residual if x.gradient is None else residual + x.gradient - w.gradient).sum()
        ), 0.0

    def step_norm(self) -> float:
        return math.sqrt(((self._old.x - self._new.x) ** 2).sum() / self._tau)
