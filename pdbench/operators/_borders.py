"""Padding a picture by reflection, cutting it out again, and the adjoints of both."""

from functools import reduce
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array, Computed, Stored, stored
from pdbench._kernels.loops import at, loop, put

Indices = NDArray[np.int64]
_ENTRIES_PER_TILE = 8192


class _Moves(NamedTuple):
    """Which rows of the source add up to each row of the result, and how their entries move."""

    starts: Indices
    rows: Indices
    middle: tuple[int, int, int]  # from, to and length of the stretch that moves as one
    edges: Indices  # from and to, for each other entry
    widths: tuple[int, int]
    rows_per_tile: int


class Frame:
    """The map from a picture of `shape` to a `large` array, in which it starts at `corner`.

    It is mirrored for `margins` entries before and after. The rest is zeros.
    """

    def __init__(self, shape: Any, large: Any, corner: Any, margins: Any = None) -> None:
        sources = []
        for axis, n in enumerate(shape):
            before, after = margins[axis] if margins else (0, 0)
            source = np.full(large[axis], -1)
            mirrored = np.pad(np.arange(n), (before, after), mode="symmetric")
            source[corner[axis] - before : corner[axis] + n + after] = mirrored
            sources.append(source)
        *leading, last = sources
        rows = reduce(_nested, zip(leading, shape, strict=False), np.zeros(1, int))
        big = np.flatnonzero(rows >= 0)
        outer = np.flatnonzero(last >= 0)
        outer = outer[(outer < corner[-1]) | (outer >= corner[-1] + shape[-1])]
        edges, widths = np.column_stack([last[outer], outer]), (shape[-1], large[-1])
        small = int(np.prod(shape[:-1]))
        self._outward = _moves(rows[big], big, len(rows), (0, corner[-1], shape[-1]), edges, widths)
        self._inward = _moves(
            big, rows[big], small, (corner[-1], 0, shape[-1]), edges[:, ::-1], widths[::-1]
        )

    def forward(self, picture: Any) -> Computed:
        return _moved(self._outward, stored(picture))

    def adjoint(self, large: Any) -> Computed:
        return _moved(self._inward, stored(large))


def _nested(rows: Indices, axis: tuple[Indices, int]) -> Indices:
    source, n = axis
    return np.where((rows[:, None] < 0) | (source < 0), -1, rows[:, None] * n + source).ravel()


def _moves(source: Any, target: Any, count: int, middle: Any, edges: Any, widths: Any) -> _Moves:
    order = np.argsort(target, kind="stable")
    starts = np.searchsorted(target[order], np.arange(count + 1))
    starts, rows, edges = (
        np.array(each, np.int64, order="C") for each in (starts, source[order], edges)
    )
    return _Moves(starts, rows, middle, edges, widths, 1 + _ENTRIES_PER_TILE // widths[1])


def _moved(moves: _Moves, source: Stored) -> Computed:
    count = len(moves.starts) - 1
    size, tiles = count * moves.widths[1], -(-count // moves.rows_per_tile)
    return Computed(
        size,
        source.buffer.dtype,
        lambda out: loop(_move, moves, source, out, tiles=tiles, work=size),
    )


def _move(tile: int, moves: _Moves, source: Array, out: Array) -> None:
    (given, width), (start, place, count) = moves.widths, moves.middle
    first = tile * moves.rows_per_tile
    for row in range(first, min(first + moves.rows_per_tile, len(moves.starts) - 1)):
        to = row * width
        for k in range(width):
            put(out, to + k, 0.0)
        for each in range(at(moves.starts, row), at(moves.starts, row + 1)):
            of = at(moves.rows, each) * given
            for k in range(count):
                put(out, to + place + k, at(out, to + place + k) + at(source, of + start + k))
            for k in range(len(moves.edges)):
                i = to + at(moves.edges, 2 * k + 1)
                put(out, i, at(out, i) + at(source, of + at(moves.edges, 2 * k)))
