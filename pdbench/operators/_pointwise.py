"""Operators that go entry by entry. They are stencils, so that they fuse with others."""

import copy
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbench._arrays import number_array
from pdbench._checks import InputError
from pdbench._kernels.formulas import Array, Formula, Planes, Stored, planes, with_room
from pdbench._kernels.nodes import operation
from pdbench.operators._base import Absorber, Operator, Products
from pdbench.operators._layout import Layout, as_given


class Pointwise(Operator):
    stencil_radius: int | None = 1
    stencil_depth, takes_single = 0, True

    def __init__(self, layout: Layout) -> None:
        self.domain = self.range = layout
        self.work = layout.size

    def refitted(self, x: Layout) -> Operator | None:
        if x.complex != self.domain.complex:
            return None
        other = copy.copy(self)  # which leaves out its formulas
        vars(other).pop("column_norms", None)
        shape = x.shape if x.order else self.domain.shape
        other.domain = other.range = replace(self.domain, shape=shape, order=x.order)
        return other


class Identity(Pointwise):
    """x itself."""

    has_entries = is_unitary = True
    known_norm = column_norms = 1.0

    def __init__(self, shape: Any) -> None:
        super().__init__(as_given(shape))

    def forward(self, x: Stored) -> Formula:
        return operation("mul", x, 1.0)  # a formula, which nothing can write to

    def adjoint(self, y: Stored) -> Formula:
        return self.forward(y)

    def sparse(self) -> Any:
        return sp.eye_array(self.domain.size, format="csr")

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        return np.zeros(self.domain.size) + rows

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        return self.column_squares(columns)


class Diagonal(Pointwise):
    """weights · x, entry by entry, for an x of their shape. They may be complex."""

    def __init__(self, weights: ArrayLike) -> None:
        self.weights = number_array("weights", weights)
        if not (self.weights.ndim and self.weights.size):
            raise InputError(
                "weights must have x's shape. For one number c, write c * Identity(shape)"
            )
        is_complex, sizes = np.iscomplexobj(self.weights), np.abs(self.weights)
        super().__init__(replace(as_given(self.weights.shape), complex=is_complex))
        self.has_entries, self.known_norm = not is_complex, float(sizes.max())
        self.is_unitary = bool(np.all(sizes == 1))

    @cached_property
    def _weight_formulas(self) -> Stored:
        return with_room(self.domain.flat(self.weights))

    def forward(self, x: Stored) -> Formula:
        return self._product(x, 1)

    def adjoint(self, y: Stored) -> Formula:
        return self._product(y, -1)

    def _product(self, v: Formula, sign: int) -> Formula:
        if not self.domain.complex:
            return v * self._weight_formulas
        (a, b), (real, imaginary) = planes(self._weight_formulas, 2), planes(v, 2)
        b = b if sign > 0 else -b
        return Planes([real * a - imaginary * b, imaginary * a + real * b])

    @property
    def absorber(self) -> Absorber | None:
        if not self.weights.all():
            return None
        return Absorber(lambda r, threads: Products(self).forward(r / self.column_squares()))

    @cached_property
    def column_norms(self) -> Array:
        return np.tile(self.domain.arranged(np.abs(self.weights)), 1 + self.domain.complex)

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        return rows * self.column_norms**2

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        return self.column_squares(columns)

    def sparse(self) -> Any:
        return sp.diags_array(self.domain.flat(self.weights), format="csr")
