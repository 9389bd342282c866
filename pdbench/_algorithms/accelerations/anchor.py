import math
from typing import NamedTuple

from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._kernels.formulas import Stages, Variable, assign, update


class Restarts(NamedTuple):
    """When to restart. The first three are shares of the first step since the last restart."""

    sufficient: float = 0.2
    necessary: float = 0.5  # is enough once the steps grow again
    grown: float = math.inf  # only rounding can make the steps grow
    longest: float = 0.36  # of the run
    every: int = 1  # steps between looks
    seldom: float = 0.0  # or this share of the steps since the restart, if that is more


class RestartTest:
    """For the steps since one restart."""

    def __init__(self, restarts: Restarts) -> None:
        self._when, self._first, self._last = restarts, math.nan, math.nan

    def is_due(self, norm: float, j: float, steps: int) -> bool:
        """`norm` is of step j since the restart, and of that many in all."""
        when, self._first = self._when, norm if j == 1 else self._first
        rising, self._last = norm > self._last, norm
        enough = (when.necessary if rising else when.sufficient) * self._first
        has_changed = not enough < norm <= when.grown * self._first
        return j >= when.every and (has_changed or j >= when.longest * steps)

    def wait(self, j: float) -> int:
        return max(self._when.every, int(self._when.seldom * j))


class Anchor(Acceleration):
    """Halpern's iteration: z ← j/(j+1) · z + z₀/(j+1), j steps after a restart at z₀.

    It restarts once its steps have shrunk, or j is a large share of the run.
    """

    def __init__(self, method: Accelerated, restarts: Restarts) -> None:
        super().__init__(method)
        self._anchor, self._restarts = method.anchor, restarts
        self._j, self._kept = Variable(), Variable()
        method.restarting = True

    def moving(self, earlier: Stages) -> Stages:
        parts = zip(self.method.z.linear_parts, self._anchor.linear_parts, strict=True)
        return earlier + [each for z, z0 in parts for each in assign(z, z0 + self._kept * (z - z0))]

    def judging(self) -> Stages:
        j = self._j + 1
        return update((self._j, j), (self._kept, j / (j + 1)))

    def restart(self) -> None:
        self._anchor.copy_from(self.method.Tz)
        self._j.value = self._kept.value = 0.0
        self._test = RestartTest(self._restarts)
        self.pause = self.method.epochs + 1

    def at_pause(self) -> None:
        method, j = self.method, self._j.value
        if self._test.is_due(method.step_norm(), j, method.epochs):
            method.restart()
            self.pause = method.epochs + 1
        else:
            method.restarting = False
            self.pause = method.epochs + self._test.wait(j)
