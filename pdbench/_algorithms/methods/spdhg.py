"""Stochastic PDHG (Chambolle, Ehrhardt, Richtárik and Schönlieb, 2018).

The costliest term's rows are split into S subsets B_i. A step takes one, and the other terms whole:

    x ← prox_{τf}(x − τz̄)
    y_i⁺ = prox_{σg_i*}(y_i + σB_i x), and likewise for each other term k
    d_i = B_iᵀ(y_i⁺ − y_i), d = Σ A_kᵀ(y_k⁺ − y_k)
    z ← z + d_i + d, z̄ = z + S d_i + d

An epoch is S steps, which take the subsets in a new random order.
"""

from functools import cached_property

import numpy as np

from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.metric import Metric, Scaling
from pdbench._algorithms.residuals import Norm, Residuals
from pdbench._algorithms.scaling import rough_norm
from pdbench._checks import whole
from pdbench._kernels.formulas import ZERO, Formula, Stages, assign, padded, stored
from pdbench._kernels.program import Program, Reading
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench.operators._base import Operator, Products

MOST_SUBSETS = 64
WORK_PER_ENTRY = 3  # of x, in a subset's product, so that the rest of a step does not outweigh it
_MARGIN = 1.04  # on rough norms, since nothing watches them here
_REFRESH_EVERY = 32  # epochs, as the running z gathers rounding errors


def split_term(problem: Objective) -> int | None:
    able = [k for k, (g, A) in enumerate(problem.terms) if g.group == 1 and A.most_subsets]
    return max(able, key=lambda k: problem.terms[k].A.work, default=None)


def usual_subsets(A: Operator) -> int:
    return max(1, min(A.most_subsets, MOST_SUBSETS, A.work // (WORK_PER_ENTRY * A.domain.size)))


class Spdhg(Method):
    """PDHG on one random subset of the rows a step."""

    random, own_norm = True, "l2"

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        if problem.loss:
            return "it takes no f2. Make that a term"
        if split_term(problem) is None:
            return "it needs a matrix or a projector to split, with a g that goes by row"
        return None

    def __init__(self, setup: Setup, *, subsets: int | None = None) -> None:
        super().__init__(setup)
        self._k = split_term(self.problem) or 0
        A, point = self.problem.terms[self._k].A, setup.point
        count = usual_subsets(A) if subsets is None else whole("subsets", subsets, least=1)
        self.updates_per_epoch = count = min(count, A.most_subsets)
        self._rows, self._parts = zip(*A.subsets(count), strict=True)
        self.metric = setup.metric or Metric(self.problem, self._scalings())
        self.use(setup.s)
        self._rng = np.random.default_rng(setup.seed)
        self._view, self._state, self._before = (
            point,
            *(setup.workspace.point(point.dtype) for _ in range(2)),
        )
        self._state.copy_from(point)
        self._before.copy_from(point)
        self._viewed, n = True, self.problem.layout.size
        self._z, self._z_bar = (padded(n, 0, point.dtype) for _ in range(2))
        self._z.array[:] = self._z_bar.array[:] = self._state.Aty_array
        self._ys = [padded(len(rows), 0, point.dtype) for rows in self._rows]
        for y, rows in zip(self._ys, self._rows, strict=True):
            y.array[:] = point.y_arrays[self._k][rows]
        self._residuals: dict[Norm, Reading] = {}
        self._steps = [self.workspace.program(self._step(i)) for i in range(count)]

    def _scalings(self) -> list[Scaling]:
        """σ_i = √γ s/‖B_i‖, and then τ (S σ_i‖B_i‖² + Σ σ_k‖A_k‖²) < 1."""
        groups = [
            [(A, products)]
            for (_, A), products in zip(self.problem.terms, self.workspace.products, strict=True)
        ]
        groups[self._k] = [
            (A, Products(A, self.workspace.threads, self._count)) for A in self._parts
        ]
        norms = [_MARGIN * max(rough_norm(*pair)[0] for pair in each) for each in groups]
        return [
            Scaling(len(each) * norm, float(len(each)))
            for each, norm in zip(groups, norms, strict=True)
        ]

    def _count(self, products: float) -> None:
        """Those of one subset."""
        self.workspace.work.count(self._k, products / len(self._parts))

    def _step(self, i: int) -> Stages:
        state, change, tau = self._state, self._changes, self.metric.tau
        stages = assign(state.x, self.problem.f.prox_of(state.x - tau * self._z_bar, tau))
        d: Formula = ZERO
        for k, (term, sigma) in enumerate(zip(self.problem.terms, self.metric.sigma, strict=True)):
            (g, A), y, dy = term, state.y[k], change.y[k]
            if k == self._k:
                g, A, y = g.restricted(self._rows[i]), self._parts[i], self._ys[i]
                dy = dy.window(0, A.range.size)
            y_new = g.conjugate_prox_of(y + sigma * A.forward(state.x), sigma)
            stages += assign(dy, y_new - y) + assign(y, y_new)  # one loop, which finds y_new once
            if k == self._k:
                stages += assign(change.Aty, A.adjoint(stored(dy)))
            else:
                d = term.adjoint(dy) + d
        d_i = change.Aty
        z = self._z + (d_i + d)
        return stages + assign(self._z_bar, z + (len(self._rows) * d_i + d)) + assign(self._z, z)

    @cached_property
    def _changes(self) -> Point:
        return self.workspace.point(self._state.dtype)

    def advance(self, epochs: int) -> None:
        for left in range(epochs, 0, -1):
            if left == 1:
                self._before.variables.array[:] = self._state.variables.array
            for i in self._rng.permutation(len(self._steps)).tolist():
                self._steps[i].run()
            self.epochs += 1
            if left <= 2 or self.epochs % _REFRESH_EVERY == 0:
                for y, rows in zip(self._ys, self._rows, strict=True):
                    self._state.y_arrays[self._k][rows] = y.array
            if self.epochs % _REFRESH_EVERY == 0:
                ahead = self._z_bar.array - self._z.array
                self._adjoint.run()
                self._z.array[:] = self._state.Aty_array
                self._z_bar.array[:] = self._z.array + ahead
        self._viewed = False

    @cached_property
    def _adjoint(self) -> Program:
        return self.workspace.program(self._state.adjoint_stages())

    @property
    def position(self) -> Point:
        return self._state

    @property
    def point(self) -> Point:
        if not self._viewed:
            self._view.variables.array[:] = self._state.variables.array
            self._to_view.run()
            self._viewed = True
        return self._view

    @cached_property
    def _to_view(self) -> Program:
        return self.workspace.program(self._view.forward_stages() + self._view.adjoint_stages())

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        """What one whole step from (x, y) would move, over its size."""
        view, tau = self.point, self.metric.tau
        if (norm := norm or self.own_norm) not in self._residuals:
            p = (view.x - self.problem.f.prox_of(view.x - tau * view.Aty, tau)) / tau
            terms = zip(self.problem.terms, self.metric.sigma, view.y, view.Ax, strict=True)
            duals = [
                (y - g.conjugate_prox_of(y + sigma * Ax, sigma)) / sigma
                for (g, _), sigma, y, Ax in terms
            ]
            self._residuals[norm] = self.workspace.reading(Residuals(p, duals).norms(norm))
        primal, dual = self._residuals[norm]()
        return primal, dual

    def step_norm(self) -> float:
        return self._step_norm()[0]

    @cached_property
    def _step_norm(self) -> Reading:
        now, before = self._state, self._before
        moves = [y - old for y, old in zip(now.y, before.y, strict=True)]
        return self.workspace.reading([self.metric.length(now.x - before.x, moves)])
