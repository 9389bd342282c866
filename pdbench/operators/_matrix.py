"""A matrix given by its entries."""

from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbench._arrays import real_array
from pdbench._checks import InputError
from pdbench._kernels.jit import compiled
from pdbench._kernels.tiles import Tile
from pdbench._kernels.vectors import Array, Form, Lookup
from pdbench.operators._base import Columns, Operator, adjoint, as_flat, forward
from pdbench.operators._dense import Dense, DenseColumns
from pdbench.operators._sparse import Sparse, compressed, is_uniform, sorted_lines

# A dense product does about four entries in the time that a sparse one does one.
_DENSE_ABOVE = 0.25


class Matrix(Operator):
    """Stored as suits its share of zeros, so the answer does not depend on the type given."""

    def __init__(self, A: Any, name: str = "A") -> None:
        entries: Any = _canonical(A, name) if sp.issparse(A) else real_array(name, A)
        if entries.ndim != 2:
            raise InputError(f"{name} must have two dimensions, not shape {entries.shape}")
        m, n = self.shape = entries.shape
        self._nonzeros = entries.nnz if sp.issparse(entries) else int(np.count_nonzero(entries))
        self._dense = self._nonzeros > _DENSE_ABOVE * m * n
        if self._dense:
            entries = entries.toarray() if sp.issparse(entries) else entries
            self._entries: Any = np.asarray(entries, order="F" if m > n else "C")
        else:
            self._entries = sp.csr_array(entries)
        self._work = m * n // 4 if self._dense else self._nonzeros

    @cached_property
    def _form(self) -> Form:
        if not self._dense:
            return Sparse(sorted_lines(self._entries), sorted_lines(self._entries.T.tocsr()))
        tall = self.shape[0] > self.shape[1]
        return Dense(self._entries.T if tall else self._entries, tall)

    @cached_property
    def _columns(self) -> Columns:
        m, n = self.shape
        squares = self._squares
        if self._dense and self._nonzeros == m * n:
            return Columns(DenseColumns(self._entries.ravel(order="F"), m), squares, float(n))
        rows = self._sparse()
        form = compressed(rows.tocsc())
        if is_uniform(rows):
            form = form._replace(values=float(rows.data[0]))
        counts = np.diff(rows.indptr).astype(np.float64)
        table, keys = np.unique(counts, return_inverse=True)
        return Columns(
            form, squares, Lookup(table, keys.astype(np.uint8)) if len(table) <= 256 else counts
        )

    @cached_property
    def _squares(self) -> Array:
        return self._column_squares()

    def _column_squares(self, weights: Array | None = None) -> Array:
        """Σ_j weights_j A_ji², for each column i."""
        return _weighted_squares(self._entries, weights)

    def _row_squares(self, weights: Array | None = None) -> Array:
        return _weighted_squares(self._entries.T, weights)

    def _sparse(self) -> Any:
        return sp.csr_array(self._entries)

    def matvec(self, x: ArrayLike) -> Array:
        return self._apply(False, as_flat(x, self.shape[1]), np.empty(self.shape[0]))

    def rmatvec(self, y: ArrayLike) -> Array:
        return self._apply(True, as_flat(y, self.shape[0]), np.empty(self.shape[1]))

    def _apply(self, transposed: bool, v: Array, out: Array) -> Array:
        self._kernel(self._form, transposed, v, out)
        return out

    @cached_property
    def _kernel(self) -> Any:
        return compiled(_multiply, self._form, False, np.empty(0), np.empty(0))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_kernel"}


def _weighted_squares(entries: Any, weights: Array | None) -> Array:
    weights = np.ones(entries.shape[0]) if weights is None else weights
    if sp.issparse(entries):
        return weights @ entries.power(2)
    # einsum, because @ goes to BLAS, whose sums depend on its threads.
    return np.einsum("ji,ji,j->i", entries, entries, weights)


def _multiply(A: Form, transposed: bool, v: Array, out: Array) -> None:
    if transposed:
        adjoint(A, v, out, Tile(0, 1))
    else:
        forward(A, v, out, Tile(0, 1))


def _canonical(A: Any, name: str) -> Any:
    """A float64 CSR copy, with sorted indices, no duplicates and no stored zeros."""
    if A.ndim != 2:
        return A
    A = A if A.format == "csr" else A.tocoo()
    values = real_array(name, A.data)  # first, as duplicates may overflow a small integer type
    if A.format == "csr":
        csr = sp.csr_array((values, A.indices.copy(), A.indptr.copy()), shape=A.shape)
    else:
        csr = sp.coo_array((values, (A.row, A.col)), shape=A.shape).tocsr()
    csr.sum_duplicates()
    csr.eliminate_zeros()
    return csr


def differences(n: int, weight: float = 1.0) -> Matrix:
    """(Ax)_i = weight · x_i − x_{i+1}."""
    return Matrix((weight * sp.eye_array(n) - sp.eye_array(n, k=1)).tocsr()[: n - 1])
