"""A sparse LDLᵀ, by QDLDL, of the system [P + D, Aᵀ; A, −R⁻¹], for M = P + D + AᵀRA.

That system is quasi-definite, so any order of elimination works, and the first one is kept.
"""

from typing import Any

import numpy as np
import qdldl
import scipy.sparse as sp
from numpy.typing import NDArray

from pdbench._factors.base import Cost, Effort, Factor, System
from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench._kernels.loops import at, loop, put
from pdbench.operators._matrix import Matrix


def sparse_cost(system: System, entries: float, multiplications: float) -> Cost:
    """For a factor with that many entries, which takes that many multiplications."""
    size = system.size
    factoring = Effort(
        multiplications + system.nonzeros, 0.9 * multiplications + 10 * entries + 40 * size
    )
    return Cost(factoring, Effort(2 * entries + size, 1.2 * entries + 7 * size), entries)


class SparseFactor(Factor):
    least_share = 1e-13

    def __init__(self, system: System) -> None:
        super().__init__(system)
        self._system = upper_triangle(system)
        self._diagonal = self._system.indptr[1:] - 1
        self._solver = qdldl.Solver(self._system, upper=True)
        L, self._D, order = self._solver.factors()
        self._L = L.indptr.astype(np.int64), L.indices.astype(np.uint32), L.data
        self._order = order.astype(np.uint32)
        counts = np.diff(L.indptr).astype(np.float64)
        self.cost = sparse_cost(system, L.nnz, float((counts * (counts + 3)).sum() / 2))
        self._signs = np.where(order < self.A.domain.size, 1.0, -1.0)

    def is_definite(self, rows: Array, columns: Array) -> bool:
        primal = columns + self.share * (columns + self.A.column_squares(rows))
        self._system.data[self._diagonal] = np.concatenate([primal, -1 / rows])
        self._solver.update(self._system, upper=True)
        L, self._D[:], _ = self._solver.factors()
        self._L[2][:] = L.data
        return bool((self._D * self._signs).min() > 0)

    def solving(self, v: Stored) -> Stages:
        return loop(_substitute, *self._L, self._D, self._order, np.zeros(len(self._D)), v)


def upper_triangle(system: System) -> Any:
    """With R = 1, and a D that keeps it quasi-definite. Each column ends on its diagonal entry."""
    upper = _without_P(system.A)
    if not system.P:
        return upper
    P = system.P.sparse()
    of_P = sp.csc_array(sp.triu(P, 1) + sp.diags_array(abs(P).sum(axis=1)))
    of_P.resize(upper.shape)
    return (upper + of_P).sorted_indices()


def _without_P(A: Matrix) -> Any:
    rows, (m, n) = A.by_row(), (A.range.size, A.domain.size)
    lengths = np.ones(n + m, np.int64)
    lengths[n + rows.order.astype(np.int64)] += np.diff(rows.starts)
    starts = np.append(0, np.cumsum(lengths))
    indices, data = (
        np.repeat(np.arange(n + m), lengths),
        np.repeat(np.repeat([1.0, -1.0], [n, m]), lengths),
    )
    places = np.repeat(starts[n:][rows.order] - rows.starts[:-1], np.diff(rows.starts))
    places += np.arange(len(places))
    indices[places], data[places] = (
        rows.indices,
        rows.factor if rows.values is None else rows.values,
    )
    return sp.csc_array((data, indices, starts), shape=(n + m, n + m))


def _substitute(
    tile: int,
    starts: NDArray[np.int64],
    indices: NDArray[np.uint32],
    L: Array,
    D: Array,
    order: NDArray[np.uint32],
    room: Array,
    v: Array,
) -> None:
    """Solves for the right-hand side (v, 0), and keeps the first part."""
    size, n = len(room), len(v)
    for i in range(size):
        put(room, i, at(v, at(order, i)) if at(order, i) < n else 0.0)
    for i in range(size):
        entry = at(room, i)
        for k in range(at(starts, i), at(starts, i + 1)):
            put(room, at(indices, k), at(room, at(indices, k)) - entry * at(L, k))
    for back in range(size):
        i = size - 1 - back
        k, end = at(starts, i), at(starts, i + 1)
        a = b = 0.0  # two sums, so that no addition waits for the one before
        while k + 2 <= end:
            a += at(L, k) * at(room, at(indices, k))
            b += at(L, k + 1) * at(room, at(indices, k + 1))
            k += 2
        if k < end:
            a += at(L, k) * at(room, at(indices, k))
        entry = at(room, i) / at(D, i) - (a + b)
        put(room, i, entry)
        if at(order, i) < n:
            put(v, at(order, i), entry)
