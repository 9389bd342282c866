import math
from typing import Any

from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._kernels.formulas import Variable, assign

SUFFICIENT, NECESSARY, LONGEST_SHARE = 0.2, 0.5, 0.36


class Anchor(Acceleration):
    """Halpern's iteration: z ← j/(j+1) · z + z₀/(j+1), j steps after a restart at z₀.

    It restarts once its steps have shrunk, or j is a large share of the run.
    """

    def __init__(self, method: Accelerated) -> None:
        super().__init__(method)
        self._anchor, self._kept = method.space.point(method.z.dtype), Variable()
        self.pause = 1

    def moving(self, earlier: list[Any]) -> list[Any]:
        parts = zip(self.method.z.linear_parts, self._anchor.linear_parts, strict=True)
        return earlier + [each for z, z0 in parts for each in assign(z, z0 + self._kept * (z - z0))]

    def restart(self) -> None:
        self._anchor.copy_from(self.method.Tz)
        self._opened, self._kept.value = self.method.epochs, 0.0
        self._first = self._last = math.nan
        self.method.restarting = True

    def at_pause(self) -> None:
        norm, now = self.method.step_norm(), self.method.epochs
        j, self.pause = now - self._opened, now + 1
        self._first = norm if j == 1 else self._first
        rising, self._last = norm > self._last, norm
        if norm <= (NECESSARY if rising else SUFFICIENT) * self._first or j >= LONGEST_SHARE * now:
            self.restart()
        else:
            self._kept.value, self.method.restarting = j / (j + 1), False
