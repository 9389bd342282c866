"""Products with a dense matrix. BLAS is not used, as its sums depend on its threads."""

from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench._kernels.loops import add, at, loop, put

_CHUNK = 1024  # entries of a result that stay in the first-level cache
_LINES = 8


def dense_product(lines: Array, transposed: bool, v: Stored, out: Stored) -> Stages:
    """`lines` are the rows or the columns: the longer, so that loops are long."""
    tiles = -(-len(out.array) // (_CHUNK if transposed else _LINES))
    return loop(_combine if transposed else _dots, lines, v, out, tiles=tiles, work=lines.size // 4)


def _dots(tile: int, lines: Array, v: Array, out: Array) -> None:
    low = tile * _LINES
    high = min(low + _LINES, len(out))
    for r in range(low, high, 4):  # past the last line, that one is done again
        r1, r2, r3 = min(r + 1, high - 1), min(r + 2, high - 1), min(r + 3, high - 1)
        a = b = c = d = 0.0
        n = len(v)
        for k in range(n):
            a, b = add(a, at(lines, r * n + k) * at(v, k)), add(b, at(lines, r1 * n + k) * at(v, k))
            c = add(c, at(lines, r2 * n + k) * at(v, k))
            d = add(d, at(lines, r3 * n + k) * at(v, k))
        put(out, r3, d)
        put(out, r2, c)
        put(out, r1, b)
        put(out, r, a)


def _combine(tile: int, lines: Array, v: Array, out: Array) -> None:
    n, low = len(out), tile * _CHUNK
    high = min(low + _CHUNK, n)
    for k in range(low, high):
        put(out, k, 0.0)
    fours = len(v) - len(v) % 4
    for r in range(0, fours, 4):
        a, b, c, d = at(v, r), at(v, r + 1), at(v, r + 2), at(v, r + 3)
        for k in range(low, high):
            first = r * n + k
            so_far = at(out, k) + a * at(lines, first) + b * at(lines, first + n)
            put(out, k, so_far + c * at(lines, first + 2 * n) + d * at(lines, first + 3 * n))
    for r in range(fours, len(v)):
        a = at(v, r)
        for k in range(low, high):
            put(out, k, at(out, k) + a * at(lines, r * n + k))
