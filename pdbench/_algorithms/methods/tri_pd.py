"""Algorithm 2: Tri-PD, primal step first.

x̄ = prox_{τf}(x − τ∇f2(x) − τAᵀy)
y⁺ = prox_{σg*}(y + σAx̄)
x⁺ = x̄ − τAᵀ(y⁺ − y)
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pdbench._algorithms.alternating import Alternating
from pdbench._algorithms.method import Setup
from pdbench._algorithms.metric import GAMMA, Metric
from pdbench._algorithms.residuals import Residuals
from pdbench._kernels.formulas import Formula, Stages, assign
from pdbench._model.point import Point


class State(NamedTuple):
    point: Point  # (x̄, y)
    primal: Point  # x, which may lie outside the domain of f, and ∇f2 there


class TriPdMetric(Metric):
    @staticmethod
    def primal_step(coupling: Any, curvature: Any) -> Any:
        return GAMMA / np.maximum(coupling, curvature / 2)


class TriPd(Alternating[State]):
    """PDHG, primal step first (Algorithm 2)."""

    def __init__(self, setup: Setup) -> None:
        new = setup.workspace.point
        super().__init__(setup, State(setup.point, new()), State(new(), new()))
        first = self.current.primal
        first.x.array[:] = setup.point.x.array
        if self.problem.loss:
            first.copy_from(setup.point)
        self.metric = TriPdMetric.exact(self.problem, setup.by_term)
        self.use(setup.s)
        self._at_x_bar = cache(lambda point: setup.workspace.program(_smooth_stages(point)))
        self._gradient_epoch = -1

    def step(self, old: State, new: State) -> Stages:
        tau, x, bar = self.metric.tau, old.primal.x, new.point
        descent = -(old.point.Aty + old.primal.gradient)
        stages = (
            assign(bar.x, self.problem.f.prox_of(x + tau * descent, tau)) + bar.forward_stages()
        )
        for (g, _), sigma, y, Ax, y_new in zip(
            self.problem.terms, self.metric.sigma, old.point.y, bar.Ax, bar.y, strict=True
        ):
            stages += assign(y_new, g.conjugate_prox_of(y + sigma * Ax, sigma))
        stages += bar.adjoint_stages() + assign(
            new.primal.x, bar.x + tau * (old.point.Aty - bar.Aty)
        )
        return stages + _smooth_stages(new.primal)

    def residuals_of(self, old: State, new: State) -> Residuals:
        primal = (old.primal.x - new.primal.x) / self.metric.tau
        if loss := self.problem.loss:  # a step has no use for ∇f2(x̄)
            at_x_bar = loss.adjoint(loss.g.gradient_of(loss.A.forward(new.point.x)))
            primal += at_x_bar - old.primal.gradient
        duals = zip(self.metric.sigma, old.point.y, new.point.y, strict=True)
        return Residuals(primal, [(y - y_new) / sigma for sigma, y, y_new in duals])

    def length_of(self, old: State, new: State) -> Formula:
        moves = [y - y_new for y, y_new in zip(old.point.y, new.point.y, strict=True)]
        return self.metric.length(old.primal.x - new.primal.x, moves)

    @property
    def position(self) -> Point:
        return self.current.point

    @property
    def point(self) -> Point:
        if self.problem.loss and self._gradient_epoch != self.epochs:
            self._at_x_bar(self.current.point).run()
            self._gradient_epoch = self.epochs
        return self.current.point


def _smooth_stages(point: Point) -> Stages:
    return point.loss_stages() + point.gradient_stages()
