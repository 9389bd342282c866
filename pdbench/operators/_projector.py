"""The parallel-beam projector of Joseph (1982), with no stored matrix.

A ray crosses each row of the picture, or each column if it runs more across than down, and takes
the value there by linear interpolation. So the pixel that projects to t adds to detector column u
with the weight max(0, 1 − |t − u|/a)/a, where a = max(|cos θ|, |sin θ|). The adjoint reads the
same weights from the pixel's side, and neither product has two threads write to one entry.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._arrays import real_array
from pdbench._checks import InputError, brief
from pdbench._kernels.formulas import Array, Computed, Formula, Stored, stored
from pdbench._kernels.loops import at, loop, put
from pdbench.operators._base import Operator
from pdbench.operators._borders import Frame
from pdbench.operators._layout import Layout, checked_shape


class Projector(Operator):
    """The sinogram of a square picture, with a row for each angle, in degrees.

    The detector is as wide as the picture, and the axis of rotation is at its column `centre`, by
    default half the width, rounded down. The orientation is that of `skimage.transform.radon`.
    """

    def __init__(self, shape: Any, angles: ArrayLike, centre: float | None = None) -> None:
        height, n = checked_shape(shape, 2, 2)
        if height != n:
            raise InputError(f"the picture must be square, not of shape {(height, n)}")
        self.angles = real_array("angles", angles)
        if self.angles.ndim != 1 or not self.angles.size:
            raise InputError(f"angles must be a list of degrees, not {brief(angles)}")
        self.centre = n // 2 if centre is None else real_array("centre", centre).item(0)
        if np.ndim(centre) or not 0 <= self.centre <= n - 1:
            raise InputError(
                f"centre must be a column of the detector, from 0 to {n - 1}, not {brief(centre)}"
            )
        views, radians = len(self.angles), np.deg2rad(self.angles)
        self._directions = np.column_stack([np.cos(radians), np.sin(radians)])
        self.domain, self.range = Layout((n, n)), Layout((views, n))
        self.work, self.column_norms = views * n * n, math.sqrt(views * 2 / 3)
        self._rows = Frame((views, n), (views, 3 * n + 32), (0, n + 16))

    def forward(self, x: Stored) -> Formula:
        (views, n), x = self.range.shape, stored(x)
        dtype, geometry = x.buffer.dtype, (self._directions, float(self.centre), n)
        both = Computed(
            2 * n * (n + 2 * _MARGIN),
            dtype,
            lambda out: loop(_lay_out, x, out, n, tiles=-(-n // 16), work=4 * n * n),
        )
        return Computed(
            views * n,
            dtype,
            lambda out: loop(_project, both.stored, out, *geometry, tiles=views, work=self.work),
        )

    def adjoint(self, y: Stored) -> Formula:
        n, rows = self.range.shape[1], self._rows.forward(y).stored
        geometry = self._directions, float(self.centre), n
        return Computed(
            n * n,
            rows.buffer.dtype,
            lambda out: loop(_back_project, rows, out, *geometry, tiles=n, work=self.work),
        )


_MARGIN = 32


def _lay_out(tile: int, x: Array, both: Array, n: int) -> None:
    """The picture's rows, and then its columns, each between zeros."""
    width = n + 2 * _MARGIN
    for j in range(n):
        for i in range(16 * tile, min(n, 16 * tile + 16)):
            put(both, i * width + _MARGIN + j, at(x, i * n + j))
            put(both, (n + i) * width + _MARGIN + j, at(x, j * n + i))


def _project(view: int, both: Array, out: Array, directions: Array, centre: float, n: int) -> None:
    cos, sin = at(directions, 2 * view), at(directions, 2 * view + 1)
    along, other, first = (cos, -sin, 0) if abs(cos) >= abs(sin) else (-sin, cos, n)
    for u in range(n):
        put(out, view * n + u, 0.0)
    for line in range(n):
        t0 = centre + (line - n // 2) * other - (n // 2) * along  # where its first pixel projects
        ends = t0 - along, t0 + n * along
        start = (first + line) * (n + 2 * _MARGIN)
        for u in range(max(0, math.ceil(min(ends))), min(n, math.floor(max(ends)) + 1)):
            position = (u - t0) * (1 / along) + _MARGIN
            i = int(position)
            left, right = at(both, start + i), at(both, start + i + 1)
            value = (left + (position - i) * (right - left)) * (1 / abs(along))
            put(out, view * n + u, at(out, view * n + u) + value)


def _back_project(row: int, y: Array, out: Array, directions: Array, centre: float, n: int) -> None:
    for j in range(n):
        put(out, row * n + j, 0.0)
    for view in range(len(directions)):
        cos, sin = at(directions, 2 * view), at(directions, 2 * view + 1)
        slope = 1 / max(abs(cos), abs(sin))
        t0 = centre - (row - n // 2) * sin - (n // 2) * cos + (n + 16)
        start = view * (3 * n + 32)
        for j in range(n):
            t = t0 + j * cos
            u = int(t)
            near, far = max(0.0, 1 - (t - u) * slope), max(0.0, 1 - (u + 1 - t) * slope)
            value = slope * (near * at(y, start + u) + far * at(y, start + u + 1))
            put(out, row * n + j, at(out, row * n + j) + value)
