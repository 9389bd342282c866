"""A better dual point for the certificate of a linear program with f = λ‖x‖₁.

The gap scales y down until ‖Aᵀy‖∞ ≤ λ, so a 1% excess in one column costs 1% of the objective.
Projecting y on that set costs far less. The projection's dual is a lasso, which FISTA solves.
"""

import math
from typing import NamedTuple

import numpy as np

from pdbench._algorithms import fista
from pdbench._algorithms.metric import Metric
from pdbench._kernels.jit import compiled
from pdbench._kernels.tiles import NO_ROWS, execute
from pdbench._kernels.vectors import Array, Form, Scaled, Vector, at
from pdbench.functions._base import prox
from pdbench.problems._measures import Measures
from pdbench.problems._space import Point, Space

_LOOK_EVERY = 10
_WORTHWHILE = 4  # how many times the gap must stand to shrink


class Tethered(NamedTuple):
    """The point of g*'s domain that is nearest to y + weights · Au."""

    g_conjugate: Form
    y: Array
    weights: Vector

    def derivative(self, j: int, t: float) -> float:
        return prox(self.g_conjugate, j, at(self.y, j) + at(self.weights, j) * t, 0.0)


class Polisher:
    """Keeps the best dual point that it has made. A dual bound holds whatever x is."""

    def __init__(self, space: Space, measures: Measures, start: Point) -> None:
        self._space, self._measures = space, measures
        self._iterates = [space.iterate() for _ in range(3)]
        self._y, self._Aty, self._bound = start.y.copy(), start.Aty.copy(), -math.inf
        self._sums, self._plan = space.sums(1), fista.step_plan(space)
        model, tau = space.model, Scaled(1.0, start.x)
        example = model, Tethered(model.g_conjugate, start.y, start.y), 0.0, tau, self._sums
        self._kernel = compiled(fista.step, NO_ROWS, start, start, start, *example)

    def better(self, point: Point) -> Point:
        if self._bound == -math.inf or self._measures.values(point).dual >= self._bound:
            return point
        return _with_dual(point, self._y, self._Aty)

    def polish(self, point: Point, metric: Metric, budget: int) -> int:
        """Returns the passes that it took."""
        model = self._space.model
        objective, loss, rest = self._assess(point)
        if not loss > _WORTHWHILE * rest:
            return 0
        # Aiming a little inside the set gets there in finitely many steps.
        margin = min(0.01, rest / abs(objective))
        model = model._replace(
            f=model.f._replace(weight=model.f.weight * (1 - margin), b=np.zeros(len(point.x)))
        )
        g = Tethered(model.g_conjugate, point.y, metric.rows)
        tau, momentum = Scaled(1 / metric.norm**2, metric.columns), fista.Momentum()
        for iterate in self._iterates:
            iterate.z[:] = 0
        old, new, ahead = (iterate.point for iterate in self._iterates)
        for passes in range(1, budget + 1):
            angle = execute(
                self._plan, self._kernel, old, new, ahead, model, g, momentum.value, tau, self._sums
            )
            old, new = new, old
            momentum.advance(restart=angle > 0)
            if passes % _LOOK_EVERY == 0:
                _, loss, rest = self._assess(_with_dual(point, ahead.y, ahead.Aty))
                if loss <= rest / _WORTHWHILE:
                    return passes
        return budget

    def _assess(self, point: Point) -> tuple[float, float, float]:
        """The objective, the part of the gap that scaling y causes, and the rest."""
        objective, dual, _ = self._measures.values(point)
        if dual > self._bound:
            self._y[:], self._Aty[:], self._bound = point.y, point.Aty, dual
        unscaled = dual * max(1.0, float(np.abs(point.Aty).max()) / self._space.model.f.weight)
        return objective, unscaled - dual, abs(objective - unscaled)


def _with_dual(point: Point, y: Array, Aty: Array) -> Point:
    return point._replace(y=y, flat_y=y, Aty=Aty)
