"""A better dual point for the certificate of a linear program with f = λ‖x‖₁.

The gap scales y down until ‖Aᵀy‖∞ ≤ λ, so a 1% excess in one column costs 1% of the objective.
Projecting y on that set costs far less. The projection's dual is a lasso, which FISTA solves.
"""

import math
from typing import Any

import numpy as np

from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._algorithms.momentum import Momentum
from pdbench._kernels.formulas import Stored, Variable, assign, clip, total
from pdbench._kernels.program import Reading
from pdbench._model.measures import DualValue
from pdbench._model.point import Point
from pdbench._model.repair import Repair, repair_for
from pdbench.functions import L1

FIRST_PAUSE, PAUSE_GROWTH, SHARE = 450, 1.5, 0.2
_LOOK_EVERY = 10
_WORTHWHILE = 4  # how many times the gap must stand to shrink


class Polish(Acceleration):
    """Keeps the best dual point that it has made. A dual bound holds whatever x is."""

    def __init__(self, method: Accelerated) -> None:
        super().__init__(method)
        self._f: Any = method.problem.f
        self._bound = -math.inf
        self._repair: Repair | None = None
        self._conjugates: dict[Point, Reading] = {}
        if isinstance(self._f, L1) and not method.problem.no_certificate:
            self.pause = FIRST_PAUSE
            self._best, self._trial = method.workspace.point(), method.workspace.point()

    def best(self, point: Point) -> Point:
        if self._bound == -math.inf or self._values(point)[1] >= self._bound:
            return point
        return _with_x_of(point, self._best)

    def at_pause(self) -> None:
        method, self.pause = self.method, int(PAUSE_GROWTH * self.pause)
        budget = min(SHARE * method.epochs, method.workspace.work.left_after(method.epochs))
        objective, loss, rest = self._assess(method.Tz)
        if loss > _WORTHWHILE * rest:
            # Aiming a little inside the set gets there in finitely many steps.
            self._project(1 - min(0.01, rest / abs(objective)), int(budget))

    def _project(self, inside: float, budget: int) -> None:
        method, workspace = self.method, self.method.workspace
        (g, A), scaling, trial = method.problem.terms[0], method.metric.scalings[0], self._trial
        tau, beta = 1 / (scaling.norm**2 * scaling.columns), Variable()
        u, before, ahead = (Stored(np.zeros(A.domain.size)) for _ in range(3))
        new = Stored(np.zeros(A.domain.size))
        moved, most = ahead - tau * trial.Aty, tau * (inside * self._f.weight)
        y = method.Tz.y[0] + scaling.rows * A.forward(ahead)
        step = [
            *assign(ahead, u + beta * (u - before)),
            *workspace.work.product(0, assign(trial.y[0], g.conjugate_nearest_of(y))),
            *trial.adjoint_stages(),
            *assign(new, clip(0.0, moved - most, moved + most)),
        ]
        uphill, momentum = workspace.reading([total((ahead - new) * (new - u))], step), Momentum()
        for passes in range(1, budget + 1):
            beta.value = momentum.value
            momentum.advance(restart=uphill()[0] > 0)
            before.array[:], u.array[:] = u.array, new.array
            if passes % _LOOK_EVERY == 0:
                _, loss, rest = self._assess(_with_x_of(method.Tz, trial))
                if loss <= rest / _WORTHWHILE:
                    return

    def _values(self, point: Point) -> tuple[float, float]:
        """The objective and a dual bound. An intercept has no weight, so y is repaired."""
        objective, dual, *_ = self.method.measures.values(point)
        if self._f.coercive:
            return objective, dual
        self._repair = self._repair or repair_for(self.method.workspace)
        return objective, max([dual, *self._repair.bounds(point)])

    def _assess(self, point: Point) -> tuple[float, float, float]:
        """The objective, the part of the gap that scaling y causes, and the rest."""
        objective, dual = self._values(point)
        if dual > self._bound:
            self._best.copy_from(point)
            self._bound = dual
        if point not in self._conjugates:
            workspace = self.method.workspace
            numbers = DualValue(workspace, point.duals, point.descent).numbers()
            self._conjugates[point] = workspace.reading(numbers[:1])
        unscaled = -self._conjugates[point]()[0]
        return objective, unscaled - dual, abs(objective - unscaled)


def _with_x_of(source: Point, point: Point) -> Point:
    point.x.array[:], point.Ax_array[:] = source.x.array, source.Ax_array
    return point
