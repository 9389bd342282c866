"""Products with a sparse matrix. Both A and Aᵀ are stored by row: then no two threads write to
one entry."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array, Stored
from pdbench._kernels.loops import at, loop, put

_ENTRIES_PER_TILE = 50_000


class Rows(NamedTuple):
    """Sorted by length, so that the CPU can predict where each one ends."""

    starts: NDArray[np.int64]
    indices: NDArray[np.uint32]
    values: Array | None  # None if all are `factor`, as with binary features
    factor: float
    order: NDArray[np.uint32]
    cuts: NDArray[np.int64]  # the first row of each tile


class Sizes(NamedTuple):
    """Values without their signs."""

    values: Array

    def at(self, i: int) -> float:
        return abs(at(self.values, i))


def is_uniform(csr: Any) -> bool:
    return csr.nnz > 0 and bool(csr.data.min() == csr.data.max())


def sorted_rows(csr: Any) -> Rows:
    order = np.argsort(np.diff(csr.indptr), kind="stable")
    rows, uniform = csr[order], is_uniform(csr)
    starts = rows.indptr.astype(np.int64)
    cuts = np.searchsorted(starts, np.arange(0, max(1, rows.nnz), _ENTRIES_PER_TILE))
    narrow = rows.indices.dtype == np.int32
    return Rows(
        starts,
        rows.indices.view(np.uint32) if narrow else rows.indices.astype(np.uint32),
        None if uniform else rows.data,
        float(rows.data[0]) if uniform else 1.0,
        order.astype(np.uint32),
        np.append(cuts, len(order)).astype(np.int64),
    )


def sparse_product(rows: Rows, signed: bool, v: Stored, out: Stored) -> list[Any]:
    values = 1.0 if rows.values is None else rows.values if signed else Sizes(rows.values)
    rows = rows if signed else rows._replace(factor=abs(rows.factor))
    work = len(rows.indices) + len(rows.order)
    return loop(
        _dots, rows._replace(values=None), values, v, out, tiles=len(rows.cuts) - 1, work=work
    )


def _dots(tile: int, rows: Rows, values: Any, v: Array, out: Array) -> None:
    starts, indices = rows.starts, rows.indices
    for r in range(at(rows.cuts, tile), at(rows.cuts, tile + 1)):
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
        put(out, at(rows.order, r), rows.factor * ((a + b) + (c + d)))
