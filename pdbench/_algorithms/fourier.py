"""The Fourier metric: τ is the inverse of a bound on Σ σ_k A_kᵀA_k that is diagonal in waves.

So each frequency of x takes the longest step that it may. Such a τ suits no prox, so f becomes one
more term, on the identity.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import reduce

import numpy as np

from pdbench._algorithms.method import Method, Setup, Wrapper
from pdbench._algorithms.metric import GAMMA, Metric, Scaling
from pdbench._algorithms.scaling import rough_norm
from pdbench._kernels.formulas import Array, Data, Formula, assign
from pdbench._kernels.program import Program, evaluated
from pdbench._kernels.stages import called
from pdbench._model.measures import Measures
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace
from pdbench.functions import Zero
from pdbench.operators import Identity
from pdbench.operators._waves import Cosines, Torus

# Of the stiffest term's σ‖A‖², that each has. A bound that is idle at first could else never act.
_LEAST_PART = 3e-3
_WIDEST_RANGE = 1e5  # of τ, so that single precision still tells its largest from its least


class FourierMetric(Metric):
    def __init__(self, workspace: Workspace) -> None:
        problem = workspace.problem
        self._shape, self._threads = problem.layout.sides, workspace.threads
        mirrors = any(A.mirrors for _, A in problem.terms)
        self._waves = Cosines(self._shape) if mirrors else Torus(self._shape)
        self._gains = [A.gains(self._waves) for _, A in problem.terms]
        scalings = []
        for (_, A), products, gains in zip(
            problem.terms, workspace.products, self._gains, strict=True
        ):
            norm = rough_norm(A, products)[0] if gains is None else np.sqrt(np.max(gains))
            scalings.append(Scaling(float(norm) or 1.0, rough=gains is None))
        super().__init__(problem, scalings)

    def set(self, s: float) -> None:
        stiffness = [
            share * each.norm for share, each in zip(self.shares, self.scalings, strict=True)
        ]
        least = _LEAST_PART * max(stiffness)
        self.shares = [
            max(share, least / each.norm)
            for share, each in zip(self.shares, self.scalings, strict=True)
        ]
        super().set(s)
        each: list[Data] = [
            sigma.value * (scaling.norm**2 if gains is None else gains)
            for sigma, scaling, gains in zip(
                self.dual_steps, self.scalings, self._gains, strict=True
            )
        ]
        coupling = np.asarray(reduce(np.add, each))
        self._taus = GAMMA / np.maximum(coupling, coupling.max() / _WIDEST_RANGE)
        self._rounded = {self._taus.dtype: self._taus}

    def times_tau(self, v: Formula) -> Formula:
        return called(v.size, self._times_tau, v)

    def over_tau(self, v: Formula) -> Formula:
        return called(v.size, lambda flat: self._filtered(flat, 1 / self._taus), v)

    def _times_tau(self, flat: Array) -> Array:
        if flat.dtype not in self._rounded:
            self._rounded[flat.dtype] = self._taus.astype(flat.dtype)
        return self._filtered(flat, self._rounded[flat.dtype])

    def _filtered(self, flat: Array, factors: Array) -> Array:
        return self._waves.filtered(flat.reshape(self._shape), factors, self._threads).ravel()


class WithoutF(Wrapper):
    """The method and its strategy see f as the last term. The judge sees the user's problem."""

    def __init__(self, setup: Setup, make: Callable[[Setup], Method]) -> None:
        super().__init__(setup)
        f, given, x = self.problem.f, setup.point, self.problem.layout
        terms, ys = [tuple(each) for each in self.problem.terms], list(given.y_arrays)
        if not isinstance(f, Zero):
            terms.append((f, Identity(x.shape)))
            ys.append(evaluated(f.conjugate_nearest_of(given.descent), x.size))
        lifted = Objective(Zero(), *map(list, zip(*terms, strict=True)))
        workspace = Workspace(lifted.starting_at(self.problem.first_x), self.workspace.threads)
        point = workspace.point(given.dtype)
        workspace.place(point, given.x, ys if any(y.any() for y in ys) else None)
        self._inner = make(
            replace(setup, workspace=workspace, measures=Measures(workspace), point=point)
        )
        self.workspace.work.count_passes(workspace.work.passes)
        self.metric, self._view, self._is_viewed = self._inner.metric, given, True
        self._showing: tuple[Point, Program] | None = None

    @property
    def seen_by_rule(self) -> Method:
        return self._inner

    def advance(self, epochs: int) -> None:
        self._inner.advance(epochs)
        self.epochs, self._is_viewed = self._inner.epochs, False

    @property
    def point(self) -> Point:
        if not self._is_viewed:
            theirs = self._inner.point
            if not self._showing or self._showing[0] is not theirs:
                self._showing = theirs, self._program_to_show(theirs)
            self._showing[1].run()
            self._is_viewed = True
        return self._view

    def _program_to_show(self, theirs: Point) -> Program:
        if self._view.dtype != theirs.dtype:
            self.measures.forget()
            self._view = self.workspace.point(theirs.dtype)
        ours, count = self._view, len(self.problem.terms)
        stages = assign(ours.x, self.problem.f.nearest_of(theirs.x)) + ours.forward_stages()
        for y, given in zip(ours.y, theirs.y, strict=False):
            stages += assign(y, given)
        stages += assign(ours.Aty, theirs.Aty - sum(theirs.y[count:]))
        return self.workspace.program(stages)
