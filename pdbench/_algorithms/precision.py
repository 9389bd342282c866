"""Single precision while that is safe, and double after."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pdbench._algorithms.method import Method, Setup, Wrapper
from pdbench._model.point import Point

# Single precision holds a run back once a step is as short as a rounding, or is within so many and
# no longer shrinks.
NEAR, SHRINKING = 300, 0.9
FIRST_LOOK, SECOND_LOOK, GROWTH = 3, 40, 1.7  # the first is for data with a large offset
# With the steps and the objective in these ranges, no square overflows or underflows.
STEPS, OBJECTIVE = (1e-10, 1e10), (1e-8, 1e12)


def in_its_precision(make: Callable[[Setup], Method], setup: Setup) -> Method:
    """For a method that may start in single precision."""
    return make(setup) if setup.point.dtype == np.float64 else SingleThenDouble(setup, make)


class SingleThenDouble(Wrapper):
    """Stands for the method that `make` gives, and makes it anew in double when it is time.

    That time depends on the iterates alone, and not on the stopping tests.
    """

    def __init__(self, setup: Setup, make: Callable[[Setup], Method]) -> None:
        super().__init__(setup)
        self._inner, self._make, self._seed = make(setup), make, setup.seed
        self.metric, self.updates_per_epoch = self._inner.metric, self._inner.updates_per_epoch
        self.random = self._inner.random
        self._look: float = FIRST_LOOK
        self._roundings = math.inf
        self._must_widen = (
            not OBJECTIVE[0] < self.measures.values(setup.point).objective < OBJECTIVE[1]
        )

    def use(self, s: float) -> None:
        self._inner.use(s)
        steps = [self.metric.primal_steps.max(), *(each.value for each in self.metric.dual_steps)]
        self._must_widen |= not STEPS[0] < min(steps) <= max(steps) < STEPS[1]
        if not self.epochs:
            self._widen_if_due()

    def advance(self, epochs: int) -> None:
        end = self.epochs + epochs
        while self.epochs < end:
            self._widen_if_due()
            some = int(min(end, self._look)) - self.epochs
            self._inner.advance(some)
            self.epochs += some
            if self.epochs == self._look:
                self._look = max(SECOND_LOOK, int(GROWTH * self._look))
                self._must_widen |= self._is_held_back()

    def _is_held_back(self) -> bool:
        step, rounding = self.step_norm(), self.position.precision * self.size()
        if not 0 < rounding < step < math.inf:
            return True
        before, self._roundings = self._roundings, step / rounding
        return SHRINKING * before < self._roundings < NEAR

    def _widen_if_due(self) -> None:
        if not self._must_widen or self._look == math.inf:
            return
        single, point = self.position, self.workspace.point(np.float64)
        x = self.problem.f.nearest_of(single.x) if self.epochs else self.problem.first_x
        self.workspace.place(point, x, single.y_arrays if self.epochs else None)
        del single, x, self._inner
        self.measures.forget()
        setup = Setup(self.workspace, self.measures, point, self.s, self._seed + 1)
        self._inner, self._look = self._make(replace(setup, metric=self.metric)), math.inf

    @property
    def point(self) -> Point:
        return self._inner.point

    @property
    def position(self) -> Point:
        return self._inner.position
