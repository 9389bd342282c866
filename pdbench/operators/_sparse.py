"""Products with a sparse matrix."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Tile, span
from pdbench._kernels.vectors import Array, Vector, at, prefetch, put


class Compressed(NamedTuple):
    """Rows or columns, one after another."""

    starts: NDArray[np.int64]
    indices: NDArray[np.uint32]
    values: Vector

    def positions(self, i: int) -> tuple[int, int]:
        return at(self.starts, i), at(self.starts, i + 1)

    def entry(self, i: int, k: int) -> tuple[int, float]:
        return int(at(self.indices, k)), at(self.values, k)

    def prefetch_column(self, i: int, y: Vector, Ax: Vector) -> None:
        prefetch(self.indices, at(self.starts, i))


def compressed(matrix: Any) -> Compressed:
    """The rows of a CSR array, or the columns of a CSC one."""
    return Compressed(matrix.indptr.astype(np.int64), matrix.indices.astype(np.uint32), matrix.data)


class Lines(NamedTuple):
    """Rows sorted by length, so that the CPU can predict where each one ends."""

    rows: Compressed
    order: NDArray[np.uint32]
    uniform: bool


def is_uniform(csr: Any) -> bool:
    """Whether all values are the same, as with binary features. Then they need not be read."""
    return csr.nnz > 0 and bool(csr.data.min() == csr.data.max())


def sorted_lines(csr: Any) -> Lines:
    order = np.argsort(np.diff(csr.indptr), kind="stable")
    return Lines(compressed(csr[order]), order.astype(np.uint32), is_uniform(csr))


class Sparse(NamedTuple):
    """Both A and Aᵀ are stored by row: then no two threads write to one entry."""

    rows: Lines
    columns: Lines

    def forward(self, x: Array, Ax: Array, tile: Tile) -> None:
        _product(self.rows, x, Ax, tile)

    def adjoint(self, y: Array, Aty: Array, tile: Tile) -> None:
        _product(self.columns, y, Aty, tile)


def _product(lines: Lines, v: Array, out: Array, tile: Tile) -> None:
    if lines.uniform:
        _dots(lines, 1.0, lines.rows.values[0], v, out, tile)
    else:
        _dots(lines, lines.rows.values, 1.0, v, out, tile)


inline(_product, forceinline=False)


@inline
def _dots(lines: Lines, values: Vector, factor: float, v: Array, out: Array, tile: Tile) -> None:
    starts, indices = lines.rows.starts, lines.rows.indices
    for r in range(*span(tile, len(out))):
        k, end = at(starts, r), at(starts, r + 1)
        a = b = c = d = 0.0  # four sums, so that no addition waits for the one before
        while k + 4 <= end:
            a += at(values, k) * at(v, at(indices, k))
            b += at(values, k + 1) * at(v, at(indices, k + 1))
            c += at(values, k + 2) * at(v, at(indices, k + 2))
            d += at(values, k + 3) * at(v, at(indices, k + 3))
            k += 4
        while k < end:
            a += at(values, k) * at(v, at(indices, k))
            k += 1
        put(out, at(lines.order, r), factor * ((a + b) + (c + d)))
