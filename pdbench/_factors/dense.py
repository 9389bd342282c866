"""A dense Cholesky factor of A's short side."""

import numpy as np

from pdbench._blas import one_blas_thread
from pdbench._factors.base import Cost, Effort, Factor, System
from pdbench._kernels.formulas import Array, Stages, Stored, assign
from pdbench._kernels.loops import add, at, loop, put
from pdbench._kernels.program import Program
from pdbench.operators._matrix import Matrix
from pdbench.operators._sparse import Rows

_AT_ONCE = 2**18  # entries of A, so that no copy of it is made


class Gram:
    """Σ_j weights_j a_j a_jᵀ, over A's rows a_j, or over its columns if it is `transposed`."""

    def __init__(self, A: Matrix, transposed: bool) -> None:
        self._lines = (A.entries.T if transposed else A.entries) if A.dense else None
        count, side = (A.domain.size, A.range.size) if transposed else (A.range.size, A.domain.size)
        self._weights, self._lower = np.full(count, np.nan), np.zeros((side, side))
        if not A.dense:
            rows = A.by_column() if transposed else A.by_row()
            values = rows.factor if rows.values is None else rows.values
            self._adding = Program(loop(_add_rows, rows, values, self._weights, self._lower))

    def lower(self, weights: Array) -> Array:
        """Only its lower triangle is sure to be filled. Do not change it."""
        if np.array_equal(weights, self._weights):
            return self._lower
        self._weights[:], self._lower[:] = weights, 0
        if self._lines is None:
            self._adding.run()
            return self._lower
        step = max(256, _AT_ONCE // len(self._lower))
        with one_blas_thread():
            for first in range(0, len(weights), step):
                part = self._lines[first : first + step] * np.sqrt(
                    weights[first : first + step, None]
                )
                self._lower += part.T @ part
        return self._lower


def _add_rows(tile: int, rows: Rows, values: Array | float, weights: Array, out: Array) -> None:
    starts, indices, side = rows.starts, rows.indices, len(out)
    for r in range(len(rows.order)):
        first, weight = at(starts, r), at(weights, at(rows.order, r))
        for k in range(first, at(starts, r + 1)):
            line, factor = int(at(indices, k)) * side, weight * at(values, k)
            for before in range(first, k + 1):
                place = line + int(at(indices, before))
                put(out, place, at(out, place) + factor * at(values, before))


def is_wide(system: System) -> bool:
    return system.A.range.size < system.A.domain.size and not system.P


def dense_cost(system: System) -> Cost:
    A, wide = system.A, is_wide(system)
    long, side = (A.domain.size, A.range.size) if wide else (A.range.size, A.domain.size)
    if A.dense:
        gram = long * side * (side + 1) / 2
        gram_time = 0.07 * gram + 1.5 * long * side
    else:
        lengths = np.diff((A.by_column() if wide else A.by_row()).starts).astype(np.float64)
        gram = float((lengths * (lengths + 1)).sum() / 2)
        gram_time = 0.8 * gram + 5 * len(lengths)
    cholesky, cholesky_time = side**3 / 6, 0.01 * side**3 + 4 * side**2 + 2e4
    solving, solving_time = side**2, 0.25 * side**2
    if not wide:
        of_rows = Effort(gram, gram_time)
        return Cost(
            Effort(cholesky, cholesky_time), Effort(solving, solving_time), side**2, of_rows
        )
    product, a_pass = A.multiplications, system.time_of_a_pass
    return Cost(
        Effort(gram + cholesky + product, gram_time + cholesky_time + 1.5 * a_pass),
        Effort(solving + 2 * product, solving_time + a_pass),
        side**2,
    )


class DenseFactor(Factor):
    def __init__(self, system: System, transposed: bool) -> None:
        super().__init__(system)
        side = self.A.range.size if transposed else self.A.domain.size
        self.cost, self.gram = dense_cost(system), Gram(self.A, transposed)
        self._L = np.zeros((side, side))

    def _cholesky(self, lower: Array, diagonal: Array) -> bool:
        self._L[:] = lower
        self._L.flat[:: len(lower) + 1] += diagonal
        try:
            with one_blas_thread():
                self._L[:] = np.linalg.cholesky(self._L)
        except np.linalg.LinAlgError:
            return False
        return bool(np.isfinite(self._L.diagonal()).all())


class TallFactor(DenseFactor):
    """Of M itself."""

    least_share = 2e-15

    def __init__(self, system: System) -> None:
        super().__init__(system, transposed=False)
        self._P = np.tril(system.P.sparse().toarray(), -1) if system.P else None

    def is_definite(self, rows: Array, columns: Array) -> bool:
        gram = self.gram.lower(rows)
        lower = gram if self._P is None else gram + self._P
        return self._cholesky(lower, columns + self.share * (columns + gram.diagonal()))

    def solving(self, v: Stored) -> Stages:
        return loop(_substitute, self._L, v)


class WideFactor(DenseFactor):
    """Of S = R⁻¹ + AD⁻¹Aᵀ, since M⁻¹ = D⁻¹ − D⁻¹AᵀS⁻¹AD⁻¹ for M = D + AᵀRA."""

    least_share = 1e-13

    def __init__(self, system: System) -> None:
        super().__init__(system, transposed=True)
        self._inverse = np.zeros(self.A.domain.size)

    def is_definite(self, rows: Array, columns: Array) -> bool:
        self._inverse[:] = 1 / (columns + self.share * self.A.column_squares(rows))
        return self._cholesky(self.gram.lower(self._inverse), 1 / rows)

    def solving(self, v: Stored) -> Stages:
        A, inverse, short = self.A, Stored(self._inverse), Stored(np.zeros(len(self._L)))
        stages = assign(v, inverse * v) + assign(short, A.forward(v))
        return (
            stages + loop(_substitute, self._L, short) + assign(v, v - inverse * A.adjoint(short))
        )


def _substitute(tile: int, L: Array, v: Array) -> None:
    """v ← (LLᵀ)⁻¹v."""
    n = len(v)
    for i in range(n):
        known = 0.0
        for k in range(i):
            known = add(known, at(L, i * n + k) * at(v, k))
        put(v, i, (at(v, i) - known) / at(L, i * n + i))
    for back in range(n):
        i = n - 1 - back
        entry = at(v, i) / at(L, i * n + i)
        put(v, i, entry)
        for k in range(i):
            put(v, k, at(v, k) - entry * at(L, i * n + k))
