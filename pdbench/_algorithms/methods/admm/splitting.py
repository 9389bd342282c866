"""The state of ADMM, and its step, as programs.

With K = [A; I], the problem is q(x) + h(Kx), where q has all that is linear or quadratic. With a
weight ρ for each row of K, the step T takes v to

    z = prox_{h/ρ}(v),  y = ρ(v − z)
    x = argmin q(x) + ½‖Kx − (2z − v)‖²_ρ
    Tv = v + Kx − z

x is found as a correction of the last one, from fresh products. So the errors of the factor may
slow the run, but do not move the answer.
"""

from functools import cached_property

import numpy as np

from pdbench._algorithms.methods.admm.metric import Block, FactorisedMetric
from pdbench._algorithms.residuals import Norm, Residuals
from pdbench._factors.base import Factor
from pdbench._factors.dense import TallFactor
from pdbench._kernels.formulas import (
    Formula,
    Operand,
    Stages,
    Stored,
    Variable,
    assign,
    sqrt,
    stored,
    summed,
    total,
    update,
)
from pdbench._kernels.program import Program, Reading
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace
from pdbench.functions._cost import Cost
from pdbench.operators._matrix import Matrix


class Splitting:
    """Before each step, v ← v₀ + kept · (v + relaxation · (Tv − v) − v₀)."""

    def __init__(
        self, workspace: Workspace, metric: FactorisedMetric, factor: Factor, by_gram: bool
    ) -> None:
        """`by_gram` takes a least-squares term through AᵀA, so that a step needs no pass."""
        self._workspace, self._metric, self._factor = workspace, metric, factor
        self._A, self._by_gram, f = factor.A, by_gram, workspace.problem.f
        self._quadratic = workspace.problem.quadratic
        m, n = self._A.range.size, self._A.domain.size
        self._rho, self._c = Stored(metric.rho), f.c if isinstance(f, Cost) else 0.0
        vectors = map(Stored, np.zeros((7, m + n)))
        self._Kx, self._v, self._Tv, self._v0, self._z, self._y, self._pull = vectors
        self._Ax, self._x = self._Kx.window(0, m), self._Kx.window(m, n)
        self.z, self.y = self._z.array, self._y.array  # as `split` has last found them
        self.j, self.kept, self.relaxation, self._s = (Variable() for _ in range(4))

    def place(self, point: Point) -> None:
        """Sets z and y."""
        *terms, of_f = self._metric.blocks
        stages = assign(self._x, point.x)
        for block, Ax in zip(terms, point.products, strict=False):
            stages += assign(block.of(self._Kx), Ax)
        if any(y.any() for y in point.y_arrays):
            for block, y in zip(terms, point.duals, strict=False):
                stages += assign(block.of(self._y), y)
            stages += assign(of_f.of(self._y), point.descent - self._c)
        self._workspace.program(stages).run()
        self.z[:] = self._Kx.array

    def restart(self) -> None:
        """From z and y, with the weights as they now are."""
        self._v0.array[:] = self._v.array[:] = self._Tv.array[:] = (
            self.z + self.y / self._metric.rho
        )
        self.j.value = self.kept.value = 0.0

    @cached_property
    def step(self) -> Program:
        before: Stages = []
        after: Stages = []
        for block in self._metric.split_blocks:
            state = self._v, self._Tv, self._v0, self._z, self._Kx, self._rho, self._pull
            v, Tv, v0, z, Kx, rho, pull = map(block.of, state)
            before += assign(v, v0 + self.kept * (v + self.relaxation * (Tv - v) - v0))
            before += assign(z, block.prox(v, 1 / block.by_group(self._rho)))
            before += assign(pull, rho * ((z - v) + (z - Kx)))
            after += assign(Tv, v + (Kx - z))
        quadratics = [
            stage
            for block in self._metric.blocks
            if block.is_quadratic
            for stage in assign(block.of(self._pull), -block.h.gradient_of(block.of(self._Kx)))
        ]
        j = self.j + 1
        counting = update((self.j, j), (self.kept, j / (j + 1)))
        solving = self._solving_by_gram(quadratics) if self._by_gram else self._solving(quadratics)
        return self._workspace.program(before + solving + after + counting)

    def _solving(self, quadratics: Stages) -> Stages:
        of_rows = self._A.adjoint(self._pull.window(0, self._A.range.size))
        return quadratics + self._correcting(of_rows) + assign(self._Ax, self._A.forward(self._x))

    def _solving_by_gram(self, quadratics: Stages) -> Stages:
        """The rows' pull is that at the start, less AᵀRA times the move since."""
        assert isinstance(self._factor, TallFactor)
        first_pull, first_x = Stored(np.zeros(len(self._x.array))), self._x.array.copy()
        of_rows = self._A.adjoint(self._pull.window(0, self._A.range.size))
        self._workspace.program(quadratics + assign(first_pull, of_rows)).run()
        lower = np.tril(self._factor.gram.lower(self._metric.rows))
        gram = Matrix(lower + np.tril(lower, -1).T, is_checked=True)
        return self._correcting(first_pull - gram.forward(stored(self._x - first_x)))

    def _correcting(self, of_rows: Formula) -> Stages:
        move = self._metric.blocks[-1].of(self._pull)
        stages = assign(move, of_rows + move - self._slope()) + self._factor.solving(move)
        return stages + assign(self._x, self._x + move)

    def _slope(self) -> Operand:
        """c + Px."""
        return self._quadratic.gradient_of(self._x) + self._c if self._quadratic else self._c

    @cached_property
    def split(self) -> Program:
        """Finds z and y of Tv."""
        of_f = self._metric.blocks[-1]
        stages = assign(of_f.of(self._z), self._x) if of_f.is_quadratic else []
        for block in self._metric.split_blocks:
            Tv, z, y, rho = map(block.of, (self._Tv, self._z, self._y, self._rho))
            stages += assign(z, block.prox(Tv, 1 / block.by_group(self._rho)))
            stages += assign(y, rho * (Tv - z))
        return self._workspace.program(stages)

    def freedom(self) -> np.ndarray:
        """For each row, the slope of z in v: 0 where it sits on a bound or a kink, and 1 off it."""
        v, z = self._Tv.array.copy(), self.z.copy()
        nudge = 1e-9 * np.abs(v) + 1e-100
        self._Tv.array[:] += nudge
        self.split.run()
        slopes = ((self.z - z) / nudge).clip(0, 1)
        self._Tv.array[:] = v
        self.split.run()
        return slopes

    def showing(self, view: Point) -> Program:
        """Brings a point of the problem up to date, after `split` and `set_s`."""
        *terms, of_f = self._metric.blocks
        x: Formula = self._x
        if not of_f.is_quadratic:  # z would do, but has few digits where its weight is small
            tau = 1 / (self._s * of_f.by_group(Stored(self._metric.units)))
            x = of_f.prox(x + tau * of_f.h.grouped(of_f.of(self._y)), tau)
        stages = assign(view.x, x) + view.forward_stages()
        for block, y, Ax in zip(terms, view.y, view.Ax, strict=False):
            if block.is_quadratic:
                stages += assign(y, block.h.gradient_of(Ax))
            elif y.size:
                v = block.h.grouped(block.of(self._rho) * block.of(self._Tv))
                stages += assign(y, block.h.conjugate_prox_of(v, block.by_group(self._rho)))
        stages += view.clearing_stages() + view.adjoint_stages()
        return self._workspace.program(stages + view.loss_stages() + view.gradient_stages())

    def set_s(self) -> None:
        self._s.value = self._metric.s

    def residuals(self, view: Point) -> Residuals:
        """Kᵀy + ∇q(x), with the view's Aᵀy; and Kx − z."""
        return self._residuals(self._c - view.descent)

    def own_residuals(self, norm: Norm) -> Reading:
        """With the y of the step itself, which takes a product."""
        stages: Stages = []
        for block in self._metric.blocks[:-1]:
            stages += assign(block.of(self._pull), self._dual(block))
        Aty = self._A.adjoint(self._pull.window(0, self._A.range.size))
        return self._workspace.reading(self._residuals(Aty + self._slope()).norms(norm), stages)

    def _residuals(self, slope: Formula) -> Residuals:
        """`slope` is of all but f's own block."""
        duals = [block.of(self._Kx) - block.of(self._z) for block in self._metric.split_blocks]
        return Residuals(slope + self._dual(self._metric.blocks[-1]), duals)

    def _dual(self, block: Block) -> Formula:
        return block.h.gradient_of(block.of(self._Kx)) if block.is_quadratic else block.of(self._y)

    @cached_property
    def step_norm(self) -> Reading:
        return self._norm_of(self._Tv - self._v)

    @cached_property
    def size(self) -> Reading:
        return self._norm_of(self._Tv)

    def _norm_of(self, v: Formula) -> Reading:
        squares = self._rho * v * v
        return self._workspace.reading(
            [sqrt(summed(total(each.of(squares)) for each in self._metric.split_blocks))]
        )
