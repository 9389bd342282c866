import math

from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench._kernels.loops import add, at, loop, put
from pdbench.functions._cones.cone import CONES_A_TILE, Cone, Counts, checked_counts, filling


class SecondOrderCone(Cone):
    """The constraint ‖v‖ ≤ t, for each block (t, v) of x − b.

    `sizes` lists the blocks' lengths, t included. One number stands for as many such blocks as fit.
    """

    def __init__(self, sizes: ArrayLike, b: ArrayLike = 0.0) -> None:
        super().__init__(b)
        self._sizes = checked_counts("sizes", sizes)

    def _lengths_in(self, entries: int, subject: str) -> Counts:
        if (lengths := filling(self._sizes, entries)) is None:
            size = self._sizes.sum()
            raise InputError(f"SecondOrderCone is of {size} entries, but {subject} {entries}")
        return lengths

    def _projecting(self, v: Stored, out: Stored) -> Stages:
        tiles = -(-len(self.lengths) // CONES_A_TILE)
        return loop(_project, self.starts, v, out, tiles=tiles, work=4 * (v.size or 0))


def _project(tile: int, starts: Counts, v: Array, out: Array) -> None:
    for cone in range(tile * CONES_A_TILE, min((tile + 1) * CONES_A_TILE, len(starts) - 1)):
        first, end, squares = at(starts, cone), at(starts, cone + 1), 0.0
        for i in range(first + 1, end):
            squares = add(squares, at(v, i) * at(v, i))
        t, length, factor = at(v, first), math.sqrt(squares), 1.0
        if length <= -t:
            t = factor = 0.0
        elif length > t:
            t = (t + length) / 2
            factor = t / length
        put(out, first, t)
        for i in range(first + 1, end):
            put(out, i, factor * at(v, i))
