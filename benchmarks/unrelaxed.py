"""`Accelerated` goes on from Tz only if an acceleration takes it there."""

from typing import Any

from pdbench._algorithms.accelerated import Acceleration
from pdbench._kernels.formulas import assign


class Unrelaxed(Acceleration):
    """z ← Tz, as in plain PDHG."""

    def moving(self, earlier: list[Any]) -> list[Any]:
        parts = zip(self.method.z.linear_parts, self.method.Tz.linear_parts, strict=True)
        return earlier + [each for z, Tz in parts for each in assign(z, Tz)]
