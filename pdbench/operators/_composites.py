"""An operator made of one other: its multiple, and its transpose."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array, Data, Formula, Stored
from pdbench._kernels.nodes import operation
from pdbench.operators._base import Absorber, Operator
from pdbench.operators._fitting import taking
from pdbench.operators._layout import Layout
from pdbench.operators._waves import Waves


class Multiple(Operator):
    def __init__(self, factor: float, inner: Operator) -> None:
        self.factor, self.inner, self.domain, self.range = factor, inner, inner.domain, inner.range
        self.made_of([inner])
        self.most_subsets, self.is_unitary = inner.most_subsets, inner.is_unitary and factor == -1
        if inner.known_norm is not None:
            self.known_norm = abs(factor) * inner.known_norm

    def forward(self, x: Stored) -> Formula:
        return self._scaled(self.inner.forward(x))

    def adjoint(self, y: Stored) -> Formula:
        return self._scaled(self.inner.adjoint(y))

    def _scaled(self, v: Formula) -> Formula:
        return -v if self.factor == -1 else operation("mul", v, self.factor)

    def cleared(self, y: Formula) -> Any:
        return self.inner.cleared(y)

    def gains(self, waves: Waves) -> Data | None:
        inner = self.inner.gains(waves)
        return None if inner is None else self.factor**2 * inner

    def refitted(self, x: Layout) -> Operator:
        return Multiple(self.factor, taking(self.inner, x))

    def times(self, factor: float) -> Operator:
        return Multiple(factor * self.factor, self.inner)

    @property
    def absorber(self) -> Absorber | None:
        if not (self.factor and (inner := self.inner.absorber)):
            return None
        y_for, blind, gram = inner
        return Absorber(
            lambda r, threads: y_for(r / self.factor, threads), blind, gram * self.factor**2
        )

    @cached_property
    def column_norms(self) -> Any:
        return abs(self.factor) * self.inner.column_norms

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        return self.factor**2 * self.inner.column_squares(rows)

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        return self.factor**2 * self.inner.row_squares(columns)

    def sparse(self) -> Any:
        return self.factor * self.inner.sparse()

    def subsets(self, count: int) -> list[tuple[NDArray[np.intp], Operator]]:
        return [(rows, Multiple(self.factor, part)) for rows, part in self.inner.subsets(count)]


class Transposed(Operator):
    def __init__(self, inner: Operator) -> None:
        self.inner, self.domain, self.range = inner, inner.range, inner.domain
        self.made_of([inner])
        self.known_norm, self.is_unitary = inner.known_norm, inner.is_unitary

    def forward(self, x: Stored) -> Formula:
        return self.inner.adjoint(self.inner.cleared(x))

    def adjoint(self, y: Stored) -> Formula:
        return self.inner.forward(y)

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        return self.inner.row_squares(rows)

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        return self.inner.column_squares(columns)

    def sparse(self) -> Any:
        return self.inner.sparse().T.tocsr()
