"""Operators by column, as PURE-CD's loop reads them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array
from pdbench._kernels.loops import Pair, at, generic, prefetch, put
from pdbench._model.point import Point
from pdbench.operators._base import Operator
from pdbench.operators._gradient import Gradient
from pdbench.operators._matrix import Matrix

_BELOW, _RIGHT, _ABOVE, _LEFT = 1, 2, 4, 8


@generic
def positions(A: Any, i: int) -> tuple[int, int]:
    """The range of k over which `entry` gives column i."""
    raise NotImplementedError


@generic
def entry(A: Any, i: int, k: int) -> tuple[int, Any]:
    """A row, or a pair of rows, that column i touches, and the coefficients there."""
    raise NotImplementedError


@generic
def prefetch_column(A: Any, i: int, y: Any, Ax: Any) -> None:
    """Ask for the memory that an update of column i would wait for."""
    raise NotImplementedError


class Columns(NamedTuple):
    form: Any
    squares: Array  # ‖A_i‖²
    counts: Array | float  # how many columns touch each block of rows


def columns_of(A: Operator) -> Columns:
    matrix = A if isinstance(A, Matrix) else Matrix(A.sparse())
    (m, n), squares = matrix.shape, A.column_squares()
    if matrix.dense and matrix.nonzeros == m * n:
        return Columns(DenseColumns(matrix.entries.ravel(order="F"), m), squares, float(n))
    stored, spans = matrix.by_column(), np.empty((n, 2), dtype=np.int64)
    spans[stored.order, 0], spans[stored.order, 1] = stored.starts[:-1], stored.starts[1:]
    values = stored.factor if stored.values is None else stored.values
    counts = np.bincount(stored.indices, minlength=m).astype(np.float64)
    return Columns(SparseColumns(spans, stored.indices, values), squares, counts)


def is_plain_picture(A: Operator) -> bool:
    return isinstance(A, Gradient) and A.channels == 1 and A.spacing == [1, 1]


def pixel_columns(A: Any) -> Columns:
    flags, counts = np.zeros(A.sides, dtype=np.uint8), np.zeros(A.sides)
    flags[:-1] |= _BELOW
    flags[:, :-1] |= _RIGHT
    flags[1:] |= _ABOVE
    flags[:, 1:] |= _LEFT
    counts[:-1] += 1
    counts[:, :-1] += 1
    counts += counts > 0
    return Columns(PixelColumns(A.sides[1], flags.ravel()), A.column_squares(), counts.ravel())


def pixel_pairs(form: "PixelColumns", point: Point) -> tuple["Halves", "Differences"]:
    """y and Ax."""
    return Halves(point.y_arrays[0], len(form.neighbours)), Differences(point.x.array, form)


def compact(values: Array | float) -> Any:
    """Few different values take an eighth of the memory, which random reads wait for."""
    if not isinstance(values, np.ndarray):
        return values
    whole = values.astype(np.uint8) if values.max(initial=0) < 256 else None
    if whole is None or (whole != values).any():
        return values
    return Lookup(np.arange(256.0), whole)


class Lookup(NamedTuple):
    table: Array
    keys: NDArray[np.uint8]

    def at(self, i: int) -> float:
        return at(self.table, at(self.keys, i))

    def prefetch(self, i: int) -> None:
        prefetch(self.keys, i)


class SparseColumns(NamedTuple):
    spans: NDArray[np.int64]  # where each column starts and ends
    indices: NDArray[np.uint32]
    values: Array | float

    def positions(self, i: int) -> tuple[int, int]:
        return at(self.spans, 2 * i), at(self.spans, 2 * i + 1)

    def entry(self, i: int, k: int) -> tuple[int, float]:
        return int(at(self.indices, k)), at(self.values, k)

    def prefetch_column(self, i: int, y: Any, Ax: Any) -> None:
        prefetch(self.indices, at(self.spans, 2 * i))


class DenseColumns(NamedTuple):
    values: Array
    height: int

    def positions(self, i: int) -> tuple[int, int]:
        return 0, self.height

    def entry(self, i: int, k: int) -> tuple[int, float]:
        return k, at(self.values, i * self.height + k)

    def prefetch_column(self, i: int, y: Any, Ax: Any) -> None:
        for k in range(8):  # a set number, so that the loop unrolls
            prefetch(self.values, i * self.height + min(8 * k, self.height - 1))


class PixelColumns(NamedTuple):
    """A pixel touches its own pair of rows, and those of the pixels above and to its left."""

    width: int
    neighbours: NDArray[np.uint8]

    def positions(self, i: int) -> tuple[int, int]:
        return 0, 3

    def entry(self, i: int, k: int) -> tuple[int, Pair]:
        flags = at(self.neighbours, i)
        if k == 0:
            return i, Pair(-1.0 if flags & _BELOW else 0.0, -1.0 if flags & _RIGHT else 0.0)
        if k == 1 and flags & _ABOVE:
            return i - self.width, Pair(1.0, 0.0)
        if k == 2 and flags & _LEFT:
            return i - 1, Pair(0.0, 1.0)
        # The last pixel's rows are empty. They stand in at the border, so that the loop unrolls.
        return len(self.neighbours) - 1, Pair(0.0, 0.0)

    def prefetch_column(self, i: int, y: Any, Ax: Any) -> None:
        for j in (i, i - self.width):
            prefetch(self.neighbours, j)
            prefetch(y, j)
            prefetch(Ax, j)


class Halves(NamedTuple):
    """An array read as pairs: entry i of its first half with entry i of its second."""

    both: Array
    half: int

    def at(self, i: int) -> Pair:
        return Pair(at(self.both, i), at(self.both, i + self.half))

    def put(self, i: int, entry: Pair) -> None:
        put(self.both, i, entry.first)
        put(self.both, i + self.half, entry.second)

    def prefetch(self, i: int) -> None:
        prefetch(self.both, i)
        prefetch(self.both, i + self.half)


class Differences(NamedTuple):
    """A picture's gradient, on demand. A point has room after its x for a row to be read."""

    x: Array
    pixels: PixelColumns

    def at(self, i: int) -> Pair:
        x, flags = self.x, at(self.pixels.neighbours, i)
        down, across = at(x, i + self.pixels.width) - at(x, i), at(x, i + 1) - at(x, i)
        return Pair(down if flags & _BELOW else 0.0, across if flags & _RIGHT else 0.0)

    def put(self, i: int, entry: Pair) -> None:
        """Nothing to store: the entries follow x."""

    def prefetch(self, i: int) -> None:
        prefetch(self.x, i)
        prefetch(self.x, i + self.pixels.width)
