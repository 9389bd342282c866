"""FISTA on the primal problem, whose smooth part is F(x) = f2(x) + g(Ax).

w = x + momentum · (x − x⁻)
x⁺ = prox_{f/L}(w − ∇F(w)/L)

It restarts every `period` iterations. With no `period` it restarts when the momentum leads uphill,
and at the latest after 2e√(L/μ) iterations, for a μ-strongly convex f.
"""

import math
from functools import cache
from typing import Annotated

from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.metric import Metric
from pdbench._algorithms.momentum import Momentum
from pdbench._algorithms.residuals import Norm
from pdbench._kernels.formulas import Stages, Stored, Variable, assign, sqrt, total
from pdbench._kernels.program import Reading
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench._options import Whole


class Fista(Method):
    """Restarted FISTA, for a smooth g. It has no s."""

    has_s = False

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        if any(g.smoothness == math.inf for g, _ in problem.terms):
            return "it needs a smooth g, as toy, ridge and lasso have"
        return None

    def __init__(self, setup: Setup, *, period: Annotated[int, Whole(1)] | None = None) -> None:
        super().__init__(setup)
        self.metric = metric = Metric.exact(self.problem, by_term=not self.problem.part_names)
        metric.set(setup.s)
        terms = self.problem.all_terms
        lipschitz = sum(g.smoothness * A.norm**2 for g, A in terms) or 1.0
        metric.tau = tau = Variable(1 / lipschitz)
        metric.primal_steps, metric.sigma = tau.array, [math.inf] * len(metric.sigma)
        mu = self.problem.f.strong_convexity
        self._period = period or (2 * math.e * math.sqrt(lipschitz / mu) if mu else math.inf)
        self._restarts_uphill = period is None
        self._momentum, self._beta = Momentum(), Variable()
        self._x = setup.point
        self._before, self._w = (self.workspace.point() for _ in range(2))
        self._has_dual = False
        self._step, self._progress = cache(self._new_step), cache(self._new_progress)
        self._gradient = cache(lambda point: setup.workspace.program(self._gradient_stages(point)))

    def use(self, s: float) -> None:
        self.metric.s = s

    def _gradient_stages(self, point: Point) -> Stages:
        terms = zip(self.problem.terms, point.y, point.Ax, strict=True)
        duals = [stage for (g, _), y, Ax in terms for stage in assign(y, g.gradient_of(Ax))]
        return duals + point.adjoint_stages() + point.loss_stages() + point.gradient_stages()

    def _new_step(self, old: Point, new: Point) -> Reading:
        """`new` holds x⁻ at first. It reads ⟨w − x⁺, x⁺ − x⟩, which is above 0 going uphill."""
        w, tau, stages = self._w, self.metric.tau, []
        for ahead, now, before in zip(
            (w.x, *w.Ax), (old.x, *old.Ax), (new.x, *new.Ax), strict=True
        ):
            if isinstance(ahead, Stored):
                stages += assign(ahead, now + self._beta * (now - before))
        stages += self._gradient_stages(w)
        stages += assign(new.x, self.problem.f.prox_of(w.x + tau * w.descent, tau))
        angle = total((w.x - new.x) * (new.x - old.x))
        return self.workspace.reading([angle], stages + new.forward_stages())

    def advance(self, epochs: int) -> None:
        momentum = self._momentum
        for _ in range(epochs):
            self._beta.value = momentum.value
            (angle,) = self._step(self._x, self._before)()
            self._x, self._before = self._before, self._x
            uphill = self._restarts_uphill and angle > 0
            momentum.advance(restart=uphill or momentum.age + 1 >= self._period)
        self.epochs, self._has_dual = self.epochs + epochs, False

    @property
    def point(self) -> Point:
        """Its dual point is ∇g(Ax)."""
        if not self._has_dual:
            self._gradient(self._x).run()
            self._has_dual = True
        return self._x

    def _new_progress(self, old: Point, new: Point) -> Reading:
        w, tau, dx = self._w, self.metric.tau, new.x - old.x
        residual = (w.x - new.x) / tau + (w.descent - new.descent)
        return self.workspace.reading([total(abs(residual)), sqrt(total(dx * dx) / tau)])

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        if self.epochs:
            return self._progress(self._before, self.point)()[0], 0.0
        self._step(self._x, self._before)()
        self._gradient(self._before).run()
        return self._progress(self._x, self._before)()[0], 0.0

    def step_norm(self) -> float:
        return self._progress(self._before, self._x)()[1]
