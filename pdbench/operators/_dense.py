"""Products with a dense matrix. BLAS is not used, as its sums depend on its threads."""

from typing import NamedTuple

from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Tile, span
from pdbench._kernels.vectors import Array, Vector, add, at, prefetch, put

_CHUNK = 1024  # entries of a result that stay in the first-level cache


class Dense(NamedTuple):
    """`lines` are the rows or, if `tall`, the columns: the longer, so that loops are long."""

    lines: Array
    tall: bool

    def forward(self, x: Array, Ax: Array, tile: Tile) -> None:
        _product(self.lines, self.tall, x, Ax, tile)

    def adjoint(self, y: Array, Aty: Array, tile: Tile) -> None:
        _product(self.lines, not self.tall, y, Aty, tile)


def _product(lines: Array, transposed: bool, v: Array, out: Array, tile: Tile) -> None:
    low, high = span(tile, len(out))
    if transposed:
        for start in range(low, high, _CHUNK):
            _combine(lines, v, out, start, min(high, start + _CHUNK))
    else:
        _dots(lines, v, out, low, high)


inline(_product, forceinline=False)


@inline
def _dots(lines: Array, v: Array, out: Array, low: int, high: int) -> None:
    fours = high - (high - low) % 4
    for r in range(low, fours, 4):
        p, q, s, t = lines[r], lines[r + 1], lines[r + 2], lines[r + 3]
        a = b = c = d = 0.0
        for k in range(len(v)):
            a, b = add(a, at(p, k) * at(v, k)), add(b, at(q, k) * at(v, k))
            c, d = add(c, at(s, k) * at(v, k)), add(d, at(t, k) * at(v, k))
        out[r], out[r + 1], out[r + 2], out[r + 3] = a, b, c, d
    for r in range(fours, high):
        p, a = lines[r], 0.0
        for k in range(len(v)):
            a = add(a, at(p, k) * at(v, k))
        out[r] = a


@inline
def _combine(lines: Array, v: Array, out: Array, low: int, high: int) -> None:
    for k in range(low, high):
        put(out, k, 0.0)
    fours = len(v) - len(v) % 4
    for r in range(0, fours, 4):
        p, q, s, t = lines[r], lines[r + 1], lines[r + 2], lines[r + 3]
        a, b, c, d = v[r], v[r + 1], v[r + 2], v[r + 3]
        for k in range(low, high):
            put(out, k, at(out, k) + a * at(p, k) + b * at(q, k) + c * at(s, k) + d * at(t, k))
    for r in range(fours, len(v)):
        p, a = lines[r], v[r]
        for k in range(low, high):
            put(out, k, at(out, k) + a * at(p, k))


class DenseColumns(NamedTuple):
    values: Array
    height: int

    def positions(self, i: int) -> tuple[int, int]:
        return 0, self.height

    def entry(self, i: int, k: int) -> tuple[int, float]:
        return k, at(self.values, i * self.height + k)

    def prefetch_column(self, i: int, y: Vector, Ax: Vector) -> None:
        for k in range(8):  # a set number, so that the loop unrolls
            prefetch(self.values, i * self.height + min(8 * k, self.height - 1))
