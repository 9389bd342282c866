"""Products with a sparse matrix. Both A and Aᵀ are stored by row: then no two threads write to
one entry."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench._kernels.loops import Packed, at, generic, loop, prefetch, put

_ENTRIES_PER_TILE = 50_000
_SORTED_TOGETHER = 2**15  # rows, so that their results share the cache
_BEYOND_THE_CACHE, _AHEAD = 2**18, 48  # entries of v; and how far ahead those are then fetched


class Rows(NamedTuple):
    """Sorted by length, so that the CPU can predict where each one ends."""

    starts: NDArray[Any]
    indices: NDArray[np.uint32]
    values: Array | None  # None if all are `factor`, as with binary features
    factor: float
    order: NDArray[np.uint32]
    cuts: NDArray[np.int64]  # the first row of each tile
    width: int

    def as_csr(self) -> Any:
        values = np.full(len(self.indices), self.factor) if self.values is None else self.values
        parts = values, self.indices.view(np.int32), self.starts
        return sp.csr_array(parts, shape=(len(self.order), self.width))[np.argsort(self.order)]


class Sizes(NamedTuple):
    """Values without their signs."""

    values: Array

    def at(self, i: int) -> float:
        return abs(at(self.values, i))


class Squares(NamedTuple):
    values: Array

    def at(self, i: int) -> float:
        return at(self.values, i) * at(self.values, i)


Kind = type[Sizes] | type[Squares] | None


class Fetching(NamedTuple):
    """A vector that is too long for the cache. The CPU would else wait for each entry in turn."""

    v: Any
    last: int

    def gather(self, indices: Any, k: int) -> float:
        prefetch(self.v, at(indices, min(k + _AHEAD, self.last)))
        return at(self.v, at(indices, k))


@generic
def gather(v: Any, indices: Any, k: int) -> float:
    return at(v, at(indices, k))


def is_uniform(csr: Any) -> bool:
    return csr.nnz > 0 and bool(csr.data.min() == csr.data.max())


def sorted_rows(csr: Any) -> Rows:
    order = np.lexsort((np.diff(csr.indptr), np.arange(csr.shape[0]) // _SORTED_TOGETHER))
    rows, uniform = csr[order], is_uniform(csr)
    starts = rows.indptr.astype(np.int32 if rows.nnz < 2**31 else np.int64, copy=False)
    cuts = np.searchsorted(starts, np.arange(0, max(1, rows.nnz), _ENTRIES_PER_TILE))
    narrow = rows.indices.dtype == np.int32
    return Rows(
        starts,
        rows.indices.view(np.uint32) if narrow else rows.indices.astype(np.uint32),
        None if uniform else rows.data,
        float(rows.data[0]) if uniform else 1.0,
        order.astype(np.uint32),
        np.append(cuts, len(order)).astype(np.int64),
        csr.shape[1],
    )


class SparseProduct:
    """With those rows, or with that `kind` of their entries."""

    def __init__(self, rows: Rows, kind: Kind) -> None:
        values = 1.0 if rows.values is None else kind(rows.values) if kind else rows.values
        factor = {None: rows.factor, Sizes: abs(rows.factor), Squares: rows.factor * rows.factor}[
            kind
        ]
        self._matrix = Packed(rows._replace(values=None, factor=factor)), Packed(values)
        self._entries, self._tiles = len(rows.indices), len(rows.cuts) - 1

    def stages(self, v: Stored, out: Stored) -> Stages:
        reader = Fetching(v, self._entries - 1) if (v.size or 0) > _BEYOND_THE_CACHE else v
        work = self._entries + (out.size or 0)
        return loop(_dots, *self._matrix, reader, out, tiles=self._tiles, work=work)


def _dots(tile: int, rows: Rows, values: Any, v: Any, out: Array) -> None:
    starts, indices = rows.starts, rows.indices
    for r in range(at(rows.cuts, tile), at(rows.cuts, tile + 1)):
        k, end = at(starts, r), at(starts, r + 1)
        a = b = c = d = 0.0  # four sums, so that no addition waits for the one before
        while k + 4 <= end:
            a += at(values, k) * gather(v, indices, k)
            b += at(values, k + 1) * gather(v, indices, k + 1)
            c += at(values, k + 2) * gather(v, indices, k + 2)
            d += at(values, k + 3) * gather(v, indices, k + 3)
            k += 4
        while k < end:
            a += at(values, k) * gather(v, indices, k)
            k += 1
        put(out, at(rows.order, r), rows.factor * ((a + b) + (c + d)))
