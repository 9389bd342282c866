"""The primal and the dual residual, and the norms that they are taken in."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from pdbench._kernels.formulas import Formula, sqrt, summed, total

Norm = Literal["l1", "l2"]


class Residuals(NamedTuple):
    primal: Formula
    duals: Sequence[Formula]  # one for each term

    def norms(self, norm: Norm) -> list[Formula]:
        sides = [self.primal], self.duals
        if norm == "l1":
            return [summed(total(abs(v)) for v in side) for side in sides]
        return [sqrt(summed(total(v * v) for v in side)) for side in sides]
