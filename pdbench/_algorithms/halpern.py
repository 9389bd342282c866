"""Restarted, reflected Halpern iteration, with z₀ the last restart point and j the steps since.

z ← j/(j+1) · (z + ρ(Tz − z)) + z₀/(j+1)
"""

import numpy as np
from numpy.typing import NDArray

from pdbench._algorithms import vu_condat
from pdbench._algorithms.metric import uniform
from pdbench._algorithms.progress import Sum, totals
from pdbench._algorithms.relaxed import RELAXATION, Relaxed, Stage, mix, step
from pdbench._algorithms.window import Window
from pdbench._kernels.jit import compiled, inline
from pdbench._kernels.tiles import NO_ROWS, Plan, Rows, Tile, execute
from pdbench._kernels.vectors import Array
from pdbench.problems._space import Iterate, Model, Point, Space


@inline
def _weights(j: int, rho: float, anchored: bool) -> tuple[float, float, float]:
    """Of z, Tz and z₀."""
    if not anchored:
        return 1 - rho, rho, 0.0
    if j == 0:
        return 0.0, 1.0, 0.0
    kept = j / (j + 1)
    return kept * (1 - rho), kept * rho, 1 - kept


def _iterate(
    rows: Rows,
    j: int,
    rho: float,
    tau: float,
    sigma: float,
    z: Iterate,
    Tz: Iterate,
    anchor: Array,
    parts: NDArray[np.int64],
    model: Model,
    sums: Array,
) -> tuple[float, float, float]:
    """The mix that ends an iteration is done with the next step, in the same pass over memory."""
    for row in range(len(rows)):
        stage, tile = rows[row, 0], Tile(rows[row, 1], len(sums))
        if stage == Stage.MIX:
            mix(tile, parts, z.z, Tz.z, anchor, _weights(j + rows[row, 2], rho, len(anchor) > 0))
        else:
            step(stage, tile, z.point, Tz.point, model, tau, sigma, sums)
    return totals(sums)


def _step_stages(space: Space) -> tuple[int, ...]:
    """f2 need not be quadratic, so its gradient cannot be mixed: it is found anew at z."""
    at_z = (Stage.AT_Z + product for product in space.for_f2)
    return (*at_z, vu_condat.Stage.DUAL, *space.for_Aty, vu_condat.Stage.PRIMAL, *space.for_Ax)


class Halpern(Relaxed):
    """PDHG, reflected and drawn back to its last restart point."""

    anchored = True

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        super().__init__(space, start, s, seed, uniform(space.problem))
        self._anchor = start.z.copy() if self.anchored else np.empty(0)
        self._state = (
            self.z,
            self.Tz,
            self._anchor,
            space.linear_parts,
            space.model,
            space.sums(len(Sum)),
        )
        self._kernel = compiled(_iterate, NO_ROWS, 0, self.rho, *self.steps, *self._state)
        self._stages, self._first = (
            (Stage.MIX, *_step_stages(space)),
            space.plan(_step_stages(space)),
        )
        self._look_back = space.plan((*space.for_f2, vu_condat.Stage.PROGRESS))
        self._window = Window(0)
        self._progress: tuple[float, float, float] | None = None

    def _run(self, plan: Plan, j: int = 0) -> tuple[float, float, float]:
        return execute(plan, self._kernel, j, self.rho, *self.steps, *self._state)

    def advance(self, s: float, epochs: int) -> None:
        if s != self.s:  # T is another map now
            self._set(s)
            self._window = Window(self.iterations)
        end = self.iterations + epochs
        while self.iterations < end:
            j, some = self.iterations - self._window.opened, 1
            if not self.iterations:
                self._run(self._first)
            else:
                if not self.anchored:
                    some = min(end - self.iterations, self.space.epochs_a_pass)
                elif j == 0:
                    self._anchor[:] = self.Tz.z
                self._run(self.space.plan(self._stages, epochs=some), j)
            self._progress = None
            self.iterations = self.epochs = self.epochs + some
            if self.anchored and self._window.ends(self.step_norm(), self.iterations):
                self._window = Window(self.iterations)

    @property
    def restarting(self) -> bool:
        return self._window.opened == self.iterations

    @property
    def point(self) -> Point:
        if not self.iterations:
            return self.z.point
        if self.space.for_f2:
            self.progress()  # which finds ∇f2 at Tz: a step has no use for it
        return self.Tz.point

    def progress(self) -> tuple[float, float, float]:
        if self._progress is None:
            if not self.iterations:
                self._run(self._first)
            self._progress = self._run(self._look_back)
        return self._progress


class OverRelaxed(Halpern):
    """z ← z + 1.9 (Tz − z), with no anchor and no restarts."""

    anchored, relaxation = False, RELAXATION


class MildlyRelaxed(OverRelaxed):
    """Without strong convexity to damp it, a larger ρ rings."""

    relaxation = 0.8
