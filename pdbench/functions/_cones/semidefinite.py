import math
from collections.abc import Hashable
from functools import partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from pdbench._blas import one_blas_thread
from pdbench._checks import InputError
from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench._kernels.stages import Call
from pdbench.functions._cones.cone import Cone, Counts, checked_counts, filling
from pdbench.operators._layout import Layout


class _Batch(NamedTuple):
    """Matrices of one size. For each of their entries: its place in the vector, and its factor."""

    places: Counts
    factors: Array | float


class SemidefiniteCone(Cone):
    """The constraint that x − b is a symmetric n × n matrix with no eigenvalue below 0.

    x may hold several, end to end, and then n may list their sides. It may instead hold only lower
    triangles, column by column, with each entry off the diagonal multiplied by √2.
    """

    is_packed = False

    def __init__(self, n: ArrayLike, b: ArrayLike = 0.0) -> None:
        super().__init__(b)
        self._sides = checked_counts("n", n)

    def fitted(self, layout: Layout, subject: str) -> Self:
        h = super().fitted(layout, subject)
        if h is not self:
            h.is_packed = bool(self._triangles.sum() == layout.size)
        return h

    @property
    def _triangles(self) -> Counts:
        return self._sides * (self._sides + 1) // 2

    def _lengths_in(self, entries: int, subject: str) -> Counts:
        if self._triangles.sum() == entries:
            return self._triangles
        if (lengths := filling(self._sides**2, entries)) is None:
            raise InputError(
                f"SemidefiniteCone is of {(self._sides**2).sum()} entries, or of "
                f"{self._triangles.sum()} as triangles, but {subject} {entries}"
            )
        return lengths

    @property
    def kind(self) -> Hashable:
        return super().kind, self.is_packed

    @property
    def sides(self) -> Counts:
        return np.sqrt(self.lengths * (1 + self.is_packed)).astype(np.int64)

    def _projecting(self, v: Stored, out: Stored) -> Stages:
        batches = [self._batch(int(n)) for n in np.unique(self.sides)]
        return [Call(partial(_project, batches), v, out)]

    def _batch(self, n: int) -> _Batch:
        starts, places = self.starts[:-1][self.sides == n, None, None], np.arange(n * n)
        if not self.is_packed:
            return _Batch(starts + places.reshape(n, n), 1.0)
        upper, square = np.triu_indices(n), np.empty((n, n), np.int64)
        square[upper] = square.T[upper] = places[: len(upper[0])]
        return _Batch(starts + square, np.where(np.eye(n), 1, math.sqrt(2)))


def _project(batches: list[_Batch], v: Array, out: Array) -> None:
    if not np.isfinite(v).all():  # LAPACK would raise, and it is for the judge to see
        out[:] = math.nan
        return
    with one_blas_thread():
        for places, factors in batches:
            given = v[places] / factors
            values, vectors = np.linalg.eigh((given + given.mT) / 2)
            rank = int((values > 0).sum(axis=1).max())
            kept = slice(len(places[0]) - rank, None)
            roots = vectors[:, :, kept] * np.sqrt(values[:, None, kept].clip(0))
            out[places] = roots @ roots.mT * factors
