"""Anderson's extrapolation.

Every few steps make a cycle. The ends of the last cycles are combined, with the weights under
which their moves cancel best. If the step from there is longer than the last one, it is undone.
"""

import numpy as np

from pdbench._algorithms import pdhg
from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._algorithms.accelerations.history import History
from pdbench._kernels.formulas import (
    Array,
    Data,
    Stages,
    Stored,
    Variable,
    assign,
    update,
    when,
    where,
)


class Extrapolation(Acceleration):
    def __init__(self, method: Accelerated, cycle: int, memory: int) -> None:
        super().__init__(method)
        z = method.z
        self._cycle, self._history = cycle, History(memory, z.linear, z.variables)
        self._saved = [Stored(np.empty_like(z.linear.array)) for _ in range(2)]  # z and Tz
        self._state = [Variable() for _ in range(5)]
        self._steps, self._ended, self._jumped, self._undo, self._last_norm = self._state

    def moving(self, earlier: Stages) -> Stages:
        z, Tz, history = self.method.z, self.method.Tz, self._history
        save = assign(self._saved[0], z.linear) + assign(self._saved[1], Tz.linear)
        return [
            *when(self._ended, save),
            *earlier,
            *when(self._ended, history.record() + history.weigh(self._jumped)),
            *when(self._jumped, history.combine()),
            *when(self._ended, assign(history.start, z.variables)),
        ]

    def judging(self) -> Stages:
        z, Tz = self.method.z, self.method.Tz
        norm = pdhg.step_norm(self.method.metric, z, Tz)
        kept = where(self._last_norm < norm, 1 - self._jumped, where(norm < np.inf, 1, 0))
        steps = (1 - self._ended) * self._steps + kept
        undo = assign(z.linear, self._saved[0]) + assign(Tz.linear, self._saved[1])
        return [
            *update(
                (self._undo, self._jumped * (1 - kept)),
                (self._jumped, 0.0),
                (self._steps, steps),
                (self._ended, where(steps < self._cycle, 0, 1)),
                (self._last_norm, where(kept > 0, norm, self._last_norm)),
            ),
            *when(self._undo, undo + self._history.resume()),
        ]

    def restart(self) -> None:
        """The history starts again from the last output of T, as T has changed."""
        method, metric = self.method, self.method.metric
        method.z.copy_from(method.Tz)
        for each in self._state:
            each.value = 0
        tau = metric.primal_steps
        if len(parts := method.problem.layout.parts) > 1:
            tau = np.repeat(tau, [each.size for each in parts])
        steps: list[tuple[Array, Data]] = [(method.z.x.array, tau)]
        for y, step, scaling in zip(
            method.z.y_arrays, metric.dual_steps, metric.scalings, strict=False
        ):
            steps.append((y, step.value * scaling.rows))
        self._history.forget(steps)
