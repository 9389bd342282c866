"""A matrix given by its entries."""

from functools import cached_property, partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pdbench._arrays import number_array
from pdbench._checks import InputError
from pdbench._kernels.formulas import Array, Computed, Formula, Stored, stored
from pdbench._kernels.program import Program
from pdbench.operators._base import Operator
from pdbench.operators._dense import dense_product
from pdbench.operators._layout import Layout
from pdbench.operators._sparse import Kind, Rows, Sizes, SparseProduct, Squares, sorted_rows

# A dense product does about four entries in the time that a sparse one does one.
_DENSE_ABOVE = 0.25


class Matrix(Operator):
    """Stored as suits its share of zeros, so the answer does not depend on the type given."""

    has_entries = True

    def __init__(self, A: Any, name: str = "A", is_checked: bool = False) -> None:
        entries = A if is_checked else checked_entries(A, name, real=True)
        m, n = entries.shape
        self.domain, self.range = Layout((n,)), Layout((m,))
        self.nonzeros = entries.nnz if sp.issparse(entries) else int(np.count_nonzero(entries))
        self.dense = self.nonzeros > _DENSE_ABOVE * m * n
        if self.dense:
            entries = entries.toarray() if sp.issparse(entries) else entries
            self._array = np.asarray(entries, order="F" if m > n else "C")
        else:
            entries = sp.csr_array(entries)
            rows, entries = sorted_rows(entries), entries.T.tocsr()  # which frees a copy
            self._rows = rows, sorted_rows(entries)
        self.most_subsets = m
        self.multiplications = m * n if self.dense else self.nonzeros  # in a product
        self.work = m * n // 4 if self.dense else self.nonzeros

    @property
    def entries(self) -> Any:
        return self._array if self.dense else self._rows[0].as_csr()

    def forward(self, x: Stored) -> Formula:
        return self._product(False, x)

    def adjoint(self, y: Stored) -> Formula:
        return self._product(True, y)

    def row_sums(self, columns: Stored) -> Formula:
        """Σ_i |A_ji| columns_i, for each row j."""
        return self._product(False, columns, signed=False)

    def column_sums(self, rows: Stored) -> Formula:
        return self._product(True, rows, signed=False)

    def _product(self, transposed: bool, v: Stored, signed: bool = True) -> Formula:
        m, n = self.range.size, self.domain.size
        if self.dense:
            entries = self._array if signed else self._sizes
            lines = entries.T if m > n else entries
            stages = partial(dense_product, lines, transposed != (m > n), stored(v))
        else:
            product = self._sparse_product(transposed, None if signed else Sizes)
            stages = partial(product.stages, stored(v))
        return Computed(n if transposed else m, np.float64, stages)

    @cached_property
    def diagonal(self) -> Array:
        return np.array(self.entries.diagonal())

    @cached_property
    def _sizes(self) -> Array:
        return np.abs(self._array)

    @cached_property
    def column_norms(self) -> Array:
        return np.sqrt(self._plain_squares)

    @cached_property
    def _plain_squares(self) -> Array:
        return self._weighted_squares(1.0)

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        return self._weighted_squares(rows) if np.ndim(rows) else rows * self._plain_squares

    def _weighted_squares(self, rows: Array | float) -> Array:
        return _squares(self._array, rows) if self.dense else self._sparse_squares(1, rows)

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        return _squares(self._array.T, columns) if self.dense else self._sparse_squares(0, columns)

    def _sparse_squares(self, side: int, weights: Array | float) -> Array:
        rows = self._rows[side]
        found = np.empty(len(rows.order))
        given = (
            np.ascontiguousarray(weights, float)
            if np.ndim(weights)
            else np.full(rows.width, weights, float)
        )
        Program(self._sparse_product(side, Squares).stages(Stored(given), Stored(found))).run()
        return found

    def _sparse_product(self, side: int, kind: Kind) -> SparseProduct:
        if (key := ("product", side, str(kind))) not in self.kept:
            self.kept[key] = SparseProduct(self._rows[side], kind)
        return self.kept[key]

    def by_row(self) -> Rows:
        """In the sparse form."""
        return sorted_rows(sp.csr_array(self._array)) if self.dense else self._rows[0]

    def by_column(self) -> Rows:
        """Its transpose, in the sparse form."""
        return sorted_rows(sp.csr_array(self._array.T)) if self.dense else self._rows[1]

    def refitted(self, x: Layout) -> Operator | None:
        if not self.domain.complex or x.complex or x.order:
            return None
        m, n = self.shape  # a complex matrix, of a real x
        return complex_matrix(self.entries[:m, :n] + 1j * self.entries[m:, :n], of_complex=False)

    def times(self, factor: float) -> Operator:
        other = Matrix(factor * self.entries)
        other.domain, other.range = self.domain, self.range
        return other

    def subsets(self, count: int) -> list[tuple[NDArray[np.intp], Operator]]:
        rows = [np.arange(k, self.most_subsets, count) for k in range(count)]
        entries = self.entries
        return [(each, Matrix(entries[each])) for each in rows]

    def sparse(self) -> Any:
        return sp.csr_array(self.entries)


def complex_matrix(entries: Any, of_complex: bool) -> Matrix:
    real, imaginary = sp.csr_array(entries.real), sp.csr_array(entries.imag)
    blocks = [[real, -imaginary], [imaginary, real]] if of_complex else [[real], [imaginary]]
    matrix, (m, n) = Matrix(sp.block_array(blocks)), entries.shape
    matrix.domain, matrix.range = Layout((n,), complex=of_complex), Layout((m,), complex=True)
    return matrix


def _squares(entries: Array, weights: Array | float) -> Array:
    # einsum, because @ goes to BLAS, whose sums depend on its threads.
    return np.einsum("ji,ji,j->i", entries, entries, np.broadcast_to(weights, len(entries)))


def checked_entries(A: Any, name: str, real: bool = False) -> Any:
    """A copy: dense, or CSR with sorted indices, no duplicates and no stored zeros."""
    if not sp.issparse(A):
        A = number_array(name, A, real=real)
    if A.ndim != 2:
        raise InputError(f"{name} must have two dimensions, not shape {A.shape}")
    if not sp.issparse(A):
        return A
    A = A if A.format == "csr" else A.tocoo()
    # First, as duplicates may overflow a small integer type.
    values = number_array(name, A.data, real=real)
    if A.format == "csr":
        csr = sp.csr_array((values, A.indices.copy(), A.indptr.copy()), shape=A.shape)
    else:
        csr = sp.coo_array((values, (A.row, A.col)), shape=A.shape).tocsr()
    csr.sum_duplicates()
    csr.eliminate_zeros()
    return csr


def differences(n: int, weight: float = 1.0) -> Any:
    """(Ax)_i = weight · x_i − x_{i+1}."""
    return (weight * sp.eye_array(n) - sp.eye_array(n, k=1)).tocsr()[: n - 1]
