"""The primal and the dual residual, and the norms that they are taken in."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from pdbench._kernels.formulas import Operand, sqrt, total

Norm = Literal["l1", "l2"]


class Residuals(NamedTuple):
    primal: Operand
    duals: Sequence[Operand]  # one for each term

    def norms(self, norm: Norm) -> list[Operand]:
        sides = [self.primal], self.duals
        if norm == "l1":
            return [sum(total(abs(v)) for v in side) for side in sides]
        return [sqrt(sum(total(v * v) for v in side)) for side in sides]
