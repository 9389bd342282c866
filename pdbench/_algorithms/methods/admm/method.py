"""PDHG in the exact metric, which is ADMM (Chambolle and Pock, 2011).

With K = [A; I], the problem is q(x) + h(Kx), where q has all that is linear or quadratic. With a
weight ρ for each row of K, the step T takes v to

    z = prox_{h/ρ}(v),  y = ρ(v − z)
    x = argmin q(x) + ½‖Kx − (2z − v)‖²_ρ
    Tv = v + Kx − z

x is found as a correction of the last one, from fresh products, so that the errors of the factor
do not move the answer. Under `auto`, T is reflected and anchored as in `halpern`, and each row's
weight changes at each restart.
"""

import math
from functools import cached_property

import numpy as np

from pdbench._algorithms.accelerations.anchor import Restarts, RestartTest
from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.methods.admm.metric import Block, FactorisedMetric
from pdbench._algorithms.methods.admm.stack import gives_a_matrix, stack_of
from pdbench._algorithms.residuals import Norm, Residuals
from pdbench._factors.choice import forecast
from pdbench._kernels.formulas import (
    ZERO,
    Formula,
    Planes,
    Stages,
    Stored,
    Variable,
    assign,
    planes,
    sqrt,
    summed,
    total,
    update,
)
from pdbench._kernels.program import Program, Reading
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench.functions._linear import Linear

RESTARTS = Restarts(0.3, 0.7, 1.5, longest=0.2, every=8)
RELAXATION = 2.0


class Admm(Method):
    """PDHG in the exact metric, for operators that are matrices."""

    metric: FactorisedMetric

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        if not all(gives_a_matrix(A) for _, A in problem.all_terms):
            return "it needs a matrix, and this operator has only products and is large"
        return None

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._A = A = stack_of(self.problem)
        self.metric = metric = FactorisedMetric(self.workspace, A)
        self._factor = forecast(A).make()
        self._adapts, self._view, self.steps, self._passes = setup.by_term, setup.point, 0, 0.0
        size, (m, n) = len(metric.rho), (A.range.size, A.domain.size)
        self._rho = Stored(metric.rho)
        self._Kx, self._v, self._Tv, self._anchor, self._z, self._y, self._pull = (
            Stored(np.zeros(size)) for _ in range(7)
        )
        self._Ax, self._x = self._Kx.window(0, m), self._Kx.window(m, n)
        self._j, self._kept = Variable(), Variable()
        f = self.problem.f
        self._c = f.c if isinstance(f, Linear) else 0.0
        self._place(setup.point)
        self._viewed, self._is_factorised = True, False
        self._residuals: dict[Norm, Reading] = {}
        self.use(setup.s)

    def _place(self, point: Point) -> None:
        self._x.array[:] = point.x.array
        if point.x.array.any():
            self.workspace.program(assign(self._Ax, self._A.forward(self._x))).run()
        self._z.array[:] = self._Kx.array
        if any(y.any() for y in point.y_arrays):
            stages = []
            for block, y in zip(self.metric.blocks, (*point.duals, point.descent - self._c), strict=True):
                stages += assign(self._of(block, self._y), y)
            self.workspace.program(stages).run()
        self._marks = self._z.array.copy(), self._y.array.copy()

    @staticmethod
    def _of(block: Block, v: Stored) -> Stored:
        return v.window(block.rows.start, block.rows.stop - block.rows.start)

    def _prox(self, block: Block, v: Formula) -> Formula:
        h, rho = block.h, self._of(block, self._rho)
        if isinstance(h, Linear):
            return h.nearest_of(v)
        return h.prox_of(v, 1 / self._group_weight(block, rho))

    def _group_weight(self, block: Block, rho: Stored) -> Formula:
        if block.h.group is None:
            return Variable.each_of(rho.array[:1])[0]
        return planes(rho, block.h.group)[0]

    def use(self, s: float) -> None:
        if self.steps:
            self._splitting.run()
        self.metric.set(s)
        self._is_factorised = False
        self._Tv.array[:] = self._z.array + self._y.array / self.metric.rho

    def _restart(self) -> None:
        self._anchor.array[:] = self._v.array[:] = self._Tv.array
        self._j.value = self._kept.value = 0.0
        self._test, self._pause = RestartTest(RESTARTS), self.steps + 1
        tries = self._factor.update(self.metric.rows, self.metric.columns)
        self._passes += tries * self._factor.cost.factoring / self._pass
        self._is_factorised = True

    @cached_property
    def _pass(self) -> int:
        return 2 * max(self._A.multiplications, self._A.domain.size)

    @property
    def iterations(self) -> int:
        return self.steps

    def advance(self, epochs: int) -> None:
        end, each = self.epochs + epochs, 1 + self._factor.cost.solving / self._pass
        while True:
            if not self._is_factorised:
                self._restart()
            count = max(1, int((end - self._passes) / each))
            if self._adapts:
                count = self._pause - self.steps
            self._step.run(count)
            self.steps, self._passes = self.steps + count, self._passes + count * each
            if self._adapts and self.steps == self._pause:
                self._at_pause()
            if self._passes + each > end:
                break
        self.epochs, self._viewed = math.ceil(self._passes), False

    def _at_pause(self) -> None:
        j = self._j.value
        if not self._test.is_due(self.step_norm(), j, self.steps):
            self._pause = self.steps + self._test.wait(j) - (j == 1)
            return
        self._splitting.run()
        (z, y), marks = (self._z.array, self._y.array), self._marks
        if self.metric.split_blocks:
            self.metric.follow(z - marks[0], y - marks[1])
        marks[0][:], marks[1][:] = z, y
        self._Tv.array[:] = z + y / self.metric.rho
        self._is_factorised, self.last_restart = False, self.epochs

    @cached_property
    def _step(self) -> Program:
        stages: Stages = []
        after: Stages = []
        for block in self.metric.blocks:
            v, Tv, v0, z, Kx, rho, pull = (
                self._of(block, each)
                for each in (self._v, self._Tv, self._anchor, self._z, self._Kx, self._rho, self._pull)
            )
            if block.is_quadratic:
                stages += assign(pull, -block.h.gradient_of(Kx))
            elif v.size:
                moved = v0 + self._kept * (v + RELAXATION * (Tv - v) - v0) if self._adapts else Tv
                stages += assign(v, moved) + assign(z, self._prox(block, v))
                stages += assign(pull, rho * ((z - v) + (z - Kx)))
                after += assign(Tv, v + (Kx - z))
        A, (m, n) = self._A, (self._A.range.size, self._A.domain.size)
        move = self._pull.window(m, n)
        stages += assign(move, A.adjoint(self._pull.window(0, m)) + move - self._c)
        stages += self._factor.solving(move) + assign(self._x, self._x + move)
        stages += assign(self._Ax, A.forward(self._x)) + after
        j = self._j + 1
        return self.workspace.program(stages + update((self._j, j), (self._kept, j / (j + 1))))

    def _splitting_stages(self) -> Stages:
        stages: Stages = []
        for block in self.metric.split_blocks:
            Tv, z, y, rho = (self._of(block, each) for each in (self._Tv, self._z, self._y, self._rho))
            stages += assign(z, self._prox(block, Tv)) + assign(y, rho * (Tv - z))
        return stages

    @cached_property
    def _splitting(self) -> Program:
        return self.workspace.program(self._splitting_stages())

    @property
    def point(self) -> Point:
        if not self._viewed:
            self._splitting.run()
            self._ratio.value = self.s
            self._to_view.run()
            self._viewed = True
        return self._view

    @cached_property
    def _ratio(self) -> Variable:
        return Variable()

    @cached_property
    def _to_view(self) -> Program:
        view, (*terms, of_f) = self._view, self.metric.blocks
        x: Formula = self._x
        if not of_f.is_quadratic:
            units = Stored(self.metric.units[of_f.rows])
            tau = 1 / (self._ratio * self._group_weight(of_f, units))
            y = self._of(of_f, self._y)
            x = of_f.h.nearest_of(x + tau * y) if isinstance(of_f.h, Linear) else of_f.h.prox_of(x + tau * y, tau)
        stages = assign(view.x, x) + view.forward_stages()
        for block, y_out, Ax in zip(terms, view.y, view.Ax, strict=False):
            h, rho = block.h, self._of(block, self._rho)
            if block.is_quadratic:
                stages += assign(y_out, h.gradient_of(Ax))
            elif rho.size:
                v = Planes(planes(rho * self._of(block, self._Tv), h.group or 1))
                stages += assign(y_out, h.conjugate_prox_of(v, self._group_weight(block, rho)))
        stages += view.clearing_stages() + view.adjoint_stages()
        return self.workspace.program(stages + view.loss_stages() + view.gradient_stages())

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        """Kᵀy + ∇q(x), and Kx − z."""
        point = self.point
        if (norm := norm or self.own_norm) not in self._residuals:
            of_f = self.metric.blocks[-1]
            y = of_f.h.gradient_of(self._x) if of_f.is_quadratic else self._of(of_f, self._y)
            duals = [self._of(b, self._Kx) - self._of(b, self._z) for b in self.metric.split_blocks]
            numbers = Residuals(y + self._c - point.descent, duals).norms(norm)
            self._residuals[norm] = self.workspace.reading(numbers)
        primal, dual = self._residuals[norm]()
        return primal, dual

    def step_norm(self) -> float:
        return self._norms()[0]

    def size(self) -> float:
        return self._norms()[1]

    @cached_property
    def _norms(self) -> Reading:
        move = self._Tv - self._v
        squares = self._rho * move * move, self._rho * self._Tv * self._Tv
        return self.workspace.reading([sqrt(total(each)) for each in squares])
