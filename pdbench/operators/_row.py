"""The operator of a term, where x has named parts."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._kernels.formulas import ZERO, Array, Formula, Segments, Stored, summed
from pdbench.operators._base import Operator
from pdbench.operators._fitting import adjoint_of, common, fed, taking, with_one_range
from pdbench.operators._layout import Layout, spans


class Row(Operator):
    """Σ_j A_j x_j, over the parts j that it reads."""

    def __init__(self, blocks: Mapping[int, Operator], x: Layout) -> None:
        fitted = with_one_range([taking(A, x.parts[j]) for j, A in blocks.items()])
        self.blocks, self._spans = dict(zip(blocks, fitted, strict=True)), spans(x)
        self.domain, self.range = x, common([A.range for A in fitted])
        self.made_of(fitted)
        self.takes_single &= self.stencil_radius is not None
        norms = [A.known_norm for A in fitted if A.known_norm is not None]
        if len(norms) == len(fitted):
            self.known_norm = math.hypot(*norms)

    def forward(self, x: Stored) -> Formula:
        return summed(
            A.forward(fed(A, x.window(self._spans[j].start, A.domain.size), self))
            for j, A in self.blocks.items()
        )

    def adjoint(self, y: Stored) -> Formula:
        found = {j: adjoint_of(A, y, self) for j, A in self.blocks.items()}
        sizes = [each.size for each in self.domain.parts]
        return Segments([found.get(j, ZERO) for j in range(len(sizes))], sizes)

    @cached_property
    def column_norms(self) -> Array:
        return self._by_part({j: A.column_norms for j, A in self.blocks.items()})

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        return self._by_part({j: A.column_squares(rows) for j, A in self.blocks.items()})

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        each = np.broadcast_to(columns, self.domain.size)
        return np.sum([A.row_squares(each[self._spans[j]]) for j, A in self.blocks.items()], axis=0)

    def _by_part(self, values: Mapping[int, Array | float]) -> Array:
        found = np.zeros(self.domain.size)
        for j, each in values.items():
            found[self._spans[j]] = each
        return found

    def sparse(self) -> Any:
        blocks = [
            self.blocks[j].sparse()
            if j in self.blocks
            else sp.csr_array((self.range.size, each.size))
            for j, each in enumerate(self.domain.parts)
        ]
        return sp.hstack(blocks, "csr")


def blocks_of(A: Operator) -> Mapping[int, Operator]:
    """By the number of the part that each reads."""
    return A.blocks if isinstance(A, Row) else {0: A}
