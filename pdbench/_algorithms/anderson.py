"""Over-relaxed PDHG, with Anderson's extrapolation.

Every few steps make a cycle. The ends of the last cycles are combined, with the weights under
which their moves cancel best. If the step from there is longer than the last one, it is undone.
"""

import math
import sys
from enum import IntEnum
from time import perf_counter
from typing import NamedTuple

import numpy as np

from pdbench._algorithms import relaxed, vu_condat
from pdbench._algorithms.history import History, combine, empty_history, record, solve_weights
from pdbench._algorithms.metric import (
    Metric,
    can_equilibrate,
    equilibrated,
    matrices,
    uniform,
    unscaled,
)
from pdbench._algorithms.progress import Sum, totals
from pdbench._kernels.jit import compiled, inline
from pdbench._kernels.tiles import NO_ROWS, Plan, Rows, Tile, execute, span
from pdbench._kernels.vectors import Array, Vector, at, put
from pdbench.functions import SquaredDistance
from pdbench.problems._problem import Problem
from pdbench.problems._space import Iterate, Model, Point, Product, Space

MEMORY = 24
# A linear program's iterates spiral slowly, and need long cycles to show where they lead.
CYCLE = {"curved": 2, "polyhedral": 12}


class Stage(IntEnum):
    RELAX = 5
    WEIGH = 6
    JUMP = 7
    JUDGE = 8
    UNDO = 9


class Course(NamedTuple):
    """What the stages tell each other."""

    counts: Array  # indexed by the constants below
    progress: Array  # of the last step that was kept
    kept: Array  # Tz of that step


_STEPS, _CYCLES, _RELAX, _JUMPED, _UNDO, _UNSTABLE = range(6)


def _advance(
    rows: Rows,
    epochs: int,
    rho: float,
    cycle: int,
    tau: Vector,
    sigma: Vector,
    z: Iterate,
    Tz: Iterate,
    history: History,
    course: Course,
    model: Model,
    sums: Array,
) -> int:
    """Returns how many epochs it did: it stops early if the steps prove too long."""
    counts = course.counts
    for epoch in range(epochs):
        for row in range(len(rows)):
            stage, tile = rows[row, 0], Tile(rows[row, 1], len(sums))
            cycles, ended = int(counts[_CYCLES]), counts[_STEPS] >= cycle
            if stage == Stage.RELAX:
                if counts[_RELAX]:
                    for i in range(*span(tile, len(z.z))):
                        put(z.z, i, at(z.z, i) + rho * (at(Tz.z, i) - at(z.z, i)))
                if ended:
                    record(history, cycles, z.z, tile)
            elif stage == Stage.WEIGH:
                counts[_JUMPED] = ended and solve_weights(history, cycles)
            elif stage == Stage.JUMP:
                if counts[_JUMPED]:
                    _copy(Tz.z, course.kept, tile)
                    combine(history, cycles, z.z, tile)
                if ended:
                    _copy(z.z, history.start, tile)
            elif stage == Stage.JUDGE:
                _judge(course, ended, totals(sums))
            elif stage == Stage.UNDO:
                if counts[_UNDO]:
                    _copy(course.kept, Tz.z, tile)
                    _copy(history.ends[(cycles - 1) % len(history.ends)], z.z, tile)
                    _copy(z.z, history.start, tile)
            else:
                relaxed.step(stage, tile, z.point, Tz.point, model, tau, sigma, sums)
        if counts[_UNSTABLE]:
            return epoch + 1
    return epochs


@inline
def _copy(source: Array, target: Array, tile: Tile) -> None:
    for i in range(*span(tile, len(target))):
        put(target, i, at(source, i))


@inline
def _judge(course: Course, ended: bool, progress: tuple[float, float, float]) -> None:
    counts = course.counts
    undo = counts[_JUMPED] > 0 and not progress[2] <= course.progress[2]
    # V is a norm as long as the steps are valid. If it vanishes for a real move, they are not.
    counts[_UNSTABLE] = progress[2] == 0 and progress[0] + progress[1] > 0
    if ended:
        counts[_STEPS], counts[_CYCLES] = 0, counts[_CYCLES] + 1
    counts[_UNDO], counts[_RELAX] = undo, not undo
    if not undo:
        counts[_STEPS] += 1
        course.progress[0], course.progress[1], course.progress[2] = progress


class Anderson(relaxed.Relaxed):
    relaxation = relaxed.RELAXATION
    pause = sys.maxsize  # the iteration at which to call `at_pause`

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        problem = space.problem
        # Compiled, or else the norm found, before the clock starts.
        _ = (
            [each._kernel for each in matrices(problem)]
            if can_equilibrate(problem)
            else uniform(problem)
        )
        began = perf_counter()
        polyhedral = problem._g._polyhedral and not problem._f2
        metric = self.scaling(problem) if can_equilibrate(problem) else uniform(problem)
        if self.pause < sys.maxsize:
            metric = metric._replace(rows=np.ones(len(start.point.y)))  # to be weighted later
        self.set_up_seconds, self.set_up_epochs = perf_counter() - began, metric.passes
        super().__init__(space, start, s, seed, metric)
        self._cycle = CYCLE["polyhedral" if polyhedral else "curved"]
        self._history = empty_history(MEMORY, len(start.z), space.dual_end, space.tiling.tiles)
        self._course = Course(np.zeros(6), np.zeros(3), np.empty_like(start.z))
        self._state = (
            self.z,
            self.Tz,
            self._history,
            self._course,
            space.model,
            space.sums(len(Sum)),
        )
        self._kernel = compiled(_advance, NO_ROWS, 1, 1.0, 1, *self.steps, *self._state)
        # Bx follows a combination of points. So does ∇f2 if f2 is quadratic, and else it is redone.
        affine = not problem._f2 or isinstance(problem._f2._h, SquaredDistance)
        at_z = (
            ()
            if affine
            else (relaxed.Stage.AT_Z + stage for stage in (Product.U, Product.GRADIENT))
        )
        step = (*at_z, *vu_condat.step_stages(space), vu_condat.Stage.PROGRESS)
        self._plan = space.plan(
            (Stage.RELAX,), Stage.WEIGH, (Stage.JUMP,), step, Stage.JUDGE, (Stage.UNDO,)
        )
        self._peek = space.plan(step)
        self._forget()

    def scaling(self, problem: Problem) -> Metric:
        return equilibrated(problem)

    def _forget(self) -> None:
        """Start the history again from the last output of T, as T has changed."""
        if self.iterations:
            self.z.z[:] = self.Tz.z
        self._course.counts[:] = 0
        history, n = self._history, len(self.z.point.x)
        history.start[:] = self.z.z[: len(history.start)]
        primal, dual = self.weights
        tau, sigma = vu_condat.step_sizes(self.s, self.metric.norm, self.metric.lipschitz)
        history.scale[:n] = np.sqrt(primal / tau)
        history.scale[-len(self.z.point.flat_y) or len(history.scale) :] = np.sqrt(dual / sigma)

    def _run(self, plan: Plan, epochs: int) -> int:
        settings = self.rho, self._cycle, *self.steps
        return execute(plan, self._kernel, epochs if len(plan) == 1 else 1, *settings, *self._state)

    def advance(self, s: float, epochs: int) -> None:
        if s != self.s:
            self._set(s)
            self._forget()
        self.epochs += epochs
        # Passes that are not steps are counted before the steps go on.
        while (left := self.epochs - self.set_up_epochs - self.iterations) > 0:
            if self.iterations == self.pause:
                self.set_up_epochs += self.at_pause()
                continue
            self.iterations += self._run(self._plan, min(left, self.pause - self.iterations))
            if self._course.counts[_UNSTABLE]:
                self.rescale(self.metric.more_cautious())

    def at_pause(self) -> int:
        """Set the next pause, do whatever it is for, and return the passes that took."""
        raise NotImplementedError

    def rescale(self, metric: Metric) -> None:
        self.metric = metric
        self._set(self.s)
        self._forget()

    @property
    def point(self) -> Point:
        return self.Tz.point if self.iterations else self.z.point

    def progress(self) -> tuple[float, float, float]:
        if not self.iterations:
            self._run(self._peek, 1)
            p, d, squares, _ = self._state[-1].sum(axis=0).tolist()
            return p, d, math.sqrt(max(squares, 0))
        return tuple(self._course.progress.tolist())


class Unscaled(Anderson):
    def scaling(self, problem: Problem) -> Metric:
        return unscaled(problem)
