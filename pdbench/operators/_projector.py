"""The parallel-beam projector of Joseph (1982), with no stored matrix.

A ray crosses each row of the picture, or each column if it runs more across than down, and takes
the value there by linear interpolation. So the pixel that projects to t adds to detector column u
with the weight max(0, 1 − |t − u|/a)/a, where a = max(|cos θ|, |sin θ|). The adjoint reads the
same weights from the pixel's side, and neither product has two threads write to one entry.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbench._arrays import real_array
from pdbench._checks import InputError, brief, whole
from pdbench._kernels.formulas import Array, Computed, Formula, Stored, stored
from pdbench._kernels.loops import at, interpolate, loop, put
from pdbench.operators._base import EPSILON, Operator
from pdbench.operators._borders import Frame
from pdbench.operators._layout import Layout, checked_shape

_MARGIN = 32  # zeros around a line, as `interpolate` reads and writes past its ends
_WIDEST = 20_000  # so that `interpolate` can hold the positions
_LINES = 8  # of the result in a tile, which share what they read while it is in the cache


class Projector(Operator):
    """The sinogram of a square picture, with a row for each angle, in degrees.

    The detector has `columns`, by default as many as the picture. The axis of rotation goes through
    the picture's middle and the detector's column `centre`, by default half its width, rounded
    down. The orientation is that of `skimage.transform.radon`.
    """

    takes_single = True

    def __init__(
        self, shape: Any, angles: ArrayLike, centre: float | None = None, columns: int | None = None
    ) -> None:
        height, n = checked_shape(shape, 2, 2)
        if height != n:
            raise InputError(f"the picture must be square, not of shape {(height, n)}")
        m = n if columns is None else whole("columns", columns, least=1)
        for name, width in (("picture", n), ("detector", m)):
            if width > _WIDEST:
                raise InputError(
                    f"the {name} may be {_WIDEST:,} pixels wide at most, not {width:,}"
                )
        self.angles = real_array("angles", angles)
        if self.angles.ndim != 1 or not self.angles.size:
            raise InputError(f"angles must be a list of degrees, not {brief(angles)}")
        if centre is not None and (
            np.ndim(centre) or not 0 <= real_array("centre", centre) <= m - 1
        ):
            raise InputError(
                f"centre must be a column of the detector, from 0 to {m - 1}, not {brief(centre)}"
            )
        self.centre = float(m // 2 if centre is None else centre)
        views, radians = len(self.angles), np.deg2rad(self.angles)
        self._directions = np.column_stack([np.cos(radians), np.sin(radians)])
        self.domain, self.range = Layout((n, n)), Layout((views, m))
        self.work, self.column_norms = views * n * n // 2, math.sqrt(views * 2 / 3)
        self.most_subsets = views
        self.precision = 16 * n * EPSILON  # a position's rounding grows with n
        self._wide_views = Frame((views, m), (views, m + 2 * (n + _MARGIN)), (0, n + _MARGIN))
        self._views = Frame((views, m), (views, m + _MARGIN), (0, 0))
        self._rows = Frame((n, n), (n, n + _MARGIN), (0, 0))

    def forward(self, x: Stored) -> Formula:
        n, x = self.domain.shape[0], stored(x)
        lines = Computed(
            2 * n * (n + 2 * _MARGIN),
            x.buffer.dtype,
            lambda out: loop(_lay_out, x, out, n, tiles=-(-n // _LINES), work=4 * n * n),
        )
        return self._views.adjoint(self._by_lines(_project, lines.stored, self.range))

    def adjoint(self, y: Stored) -> Formula:
        views = self._wide_views.forward(y).stored
        return self._rows.adjoint(self._by_lines(_back_project, views, self.domain))

    def subsets(self, count: int) -> list[tuple[NDArray[np.intp], Operator]]:
        """Of interlaced views."""
        rows, by_angle = (
            np.arange(self.range.size).reshape(self.range.shape),
            np.argsort(self.angles),
        )
        views = [by_angle[k::count] for k in range(count)]
        shape, detector = self.domain.shape, (self.centre, self.range.shape[1])
        return [
            (rows[each].ravel(), Projector(shape, self.angles[each], *detector)) for each in views
        ]

    def _by_lines(self, function: Any, given: Stored, result: Layout) -> Computed:
        (count, width), n, m = result.shape, self.domain.shape[0], self.range.shape[1]
        each = max(1, min(_LINES, count // _LINES))
        geometry, tiles = (self._directions, self.centre, n, m, each), -(-count // each)
        return Computed(
            count * (width + _MARGIN),
            given.buffer.dtype,
            lambda out: loop(function, given, out, *geometry, tiles=tiles, work=self.work),
        )


def _lay_out(tile: int, x: Array, lines: Array, n: int) -> None:
    """The picture's rows, and then its columns."""
    width, first, end = n + 2 * _MARGIN, tile * _LINES, min(n, (tile + 1) * _LINES)
    for i in range(first, end):
        for j in range(n):
            put(lines, i * width + _MARGIN + j, at(x, i * n + j))
    for j in range(n):
        for i in range(first, end):
            put(lines, (n + i) * width + _MARGIN + j, at(x, j * n + i))


def _project(
    tile: int, lines: Array, out: Array, directions: Array, centre: float, n: int, m: int, each: int
) -> None:
    first, end, width = tile * each, min(len(directions), (tile + 1) * each), m + _MARGIN
    for i in range(first * width, end * width):
        put(out, i, 0.0)
    for line in range(n):
        for view in range(first, end):
            cos, sin = at(directions, 2 * view), at(directions, 2 * view + 1)
            along, other, kind = (cos, -sin, 0) if abs(cos) >= abs(sin) else (-sin, cos, 1)
            t = centre + (line - n // 2) * other - (n // 2) * along  # where its first pixel goes
            low, high = min(t - along, t + n * along), max(t - along, t + n * along)
            u, step = int(max(0.0, low + 1)), 1 / along
            start = (kind * n + line) * (n + 2 * _MARGIN)
            position, count = _MARGIN + (u - t) * step, min(m, int(high) + 1) - u
            interpolate(
                out, view * width + u, count, lines[start:], position, step, abs(step), None
            )


def _back_project(
    tile: int, y: Array, out: Array, directions: Array, centre: float, n: int, m: int, each: int
) -> None:
    first, end, width = tile * each, min(n, (tile + 1) * each), n + _MARGIN
    for i in range(first * width, end * width):
        put(out, i, 0.0)
    for view in range(len(directions)):
        cos, sin = at(directions, 2 * view), at(directions, 2 * view + 1)
        slope, wide = 1 / max(abs(cos), abs(sin)), y[view * (m + 2 * (n + _MARGIN)) :]
        for row in range(first, end):
            t = centre - (row - n // 2) * sin - (n // 2) * cos
            interpolate(out, row * width, n, wide, t + (n + _MARGIN), cos, slope, slope)
