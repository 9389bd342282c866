from collections.abc import Sequence
from typing import Any

import numpy as np

from pdbench._kernels.formulas import Array, Formula, Stored
from pdbench._kernels.stages import called
from pdbench.operators._base import Operator, Products
from pdbench.operators._layout import Layout


class Stack(Operator):
    """Operators, one above the other. Solvers take them one by one; this is for their joint norm,
    and for users."""

    in_python = True

    def __init__(self, parts: Sequence[Operator], domain: Layout) -> None:
        self._parts, self.domain = parts, domain
        self.range = Layout((sum(each.range.size for each in parts),))
        self.work = sum(each.work for each in parts)

    def forward(self, x: Stored) -> Formula:
        parts = [Products(each) for each in self._parts]
        return called(self.range.size, lambda v: np.concatenate([A.forward(v) for A in parts]), x)

    def adjoint(self, y: Stored) -> Formula:
        parts = [Products(each) for each in self._parts]
        cuts = np.cumsum([each.range.size for each in self._parts])[:-1]

        def product(v: Array) -> Any:
            return sum(A.adjoint(part) for A, part in zip(parts, np.split(v, cuts), strict=True))

        return called(self.domain.size, product, y)

    @property
    def shape(self) -> tuple[int, int]:
        return sum(each.shape[0] for each in self._parts), self.domain.entries

    def matvec(self, x: Any) -> Any:
        return np.concatenate([each.matvec(x) for each in self._parts])

    def rmatvec(self, y: Any) -> Any:
        pieces = np.split(np.ravel(y), np.cumsum([each.shape[0] for each in self._parts])[:-1])
        return sum(
            A.rmatvec(piece if A.range.complex else piece.real)
            for A, piece in zip(self._parts, pieces, strict=True)
        )
