"""The gradient of an image, with no stored matrix."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from pdbench._checks import InputError, whole
from pdbench._kernels.jit import inline
from pdbench._kernels.vectors import (
    Array,
    Form,
    Lookup,
    Moved,
    Pair,
    Vector,
    at,
    from_bits,
    prefetch,
)
from pdbench.operators._base import Columns, Operator, as_flat
from pdbench.operators._matrix import differences

_BELOW, _RIGHT, _ABOVE, _LEFT = 1, 2, 4, 8


class Gradient(Operator):
    """Forward differences of an image of this shape: all those down, then all those across.

    They are zero on the last row and the last column.
    """

    _form = None

    def __init__(self, shape: tuple[int, int]) -> None:
        if np.shape(shape) != (2,):
            raise InputError(f"shape must be (height, width), not {shape}")
        self._height, self._width = (whole("shape", side, least=1) for side in shape)
        self._x_shape = self._height, self._width
        pixels = self._height * self._width
        self.shape = 2 * pixels, pixels
        self._work = 2 * pixels

    def matvec(self, x: ArrayLike) -> Array:
        image = as_flat(x, self.shape[1]).reshape(self._height, self._width)
        Ax = np.zeros((2, self._height, self._width))
        np.subtract(image[1:], image[:-1], out=Ax[0, :-1])
        np.subtract(image[:, 1:], image[:, :-1], out=Ax[1, :, :-1])
        return Ax.ravel()

    def rmatvec(self, y: ArrayLike) -> Array:
        down, across = as_flat(y, self.shape[0]).reshape(2, self._height, self._width)
        Aty = np.zeros((self._height, self._width))
        Aty[1:] += down[:-1]
        Aty[:-1] -= down[:-1]
        Aty[:, 1:] += across[:, :-1]
        Aty[:, :-1] -= across[:, :-1]
        return Aty.ravel()

    def _sparse(self) -> Any:
        def padded(n: int) -> Any:
            return sp.vstack([-differences(n)._sparse(), sp.csr_array((1, n))])

        down = sp.kron(padded(self._height), sp.eye_array(self._width))
        return sp.vstack([down, sp.kron(sp.eye_array(self._height), padded(self._width))]).tocsr()

    @cached_property
    def _norm(self) -> float:
        sides = self._height, self._width
        return 2 * math.hypot(*(math.sin(math.pi * (n - 1) / (2 * n)) for n in sides))

    @cached_property
    def _neighbours(self) -> NDArray[np.uint8]:
        flags = np.zeros((self._height, self._width), dtype=np.uint8)
        flags[:-1] |= _BELOW
        flags[:, :-1] |= _RIGHT
        flags[1:] |= _ABOVE
        flags[:, 1:] |= _LEFT
        return flags.ravel()

    @cached_property
    def _masks(self) -> list[NDArray[np.int8]]:
        return [
            np.where(self._neighbours & side, np.int8(-1), np.int8(0)) for side in (_BELOW, _RIGHT)
        ]

    def _products(self, z: Array, y_start: int) -> tuple[Form, Form]:
        """Ax and Aᵀy, on demand. z holds x, then at least a row of zeros, then y."""
        return (
            Differences(z, self._width, *self._masks),
            Divergence(z[y_start - self._width :], self._width, self.shape[1]),
        )

    def _clear_empty_rows(self, y: Array) -> None:
        down, across = y.reshape(2, self._height, self._width)
        down[-1] = across[:, -1] = 0

    @property
    def _columns(self) -> Columns:
        flags = self._neighbours
        sides = np.arange(16)[:, None] & [_BELOW, _RIGHT, _ABOVE, _LEFT] > 0
        ahead = sides[:, :2].sum(axis=1, dtype=np.float64)
        squares, counts = sides.sum(axis=1, dtype=np.float64), ahead + (ahead > 0)
        return Columns(
            PixelColumns(self._width, flags), Lookup(squares, flags), Lookup(counts, flags)
        )


@inline
def _one(width: int) -> int:
    """Told that it is 1, the compiler shuffles its last load, which is slower than a new one."""
    return min(width, 1)


@inline
def _masked(v: float, mask: int) -> float:
    """v if the mask is all ones, or else 0, in half the instructions of a test."""
    return from_bits(int(np.float64(v).view(np.int64) & np.int64(mask)))


class Differences(NamedTuple):
    padded_x: Vector
    width: int
    has_below: NDArray[np.int8]
    has_right: NDArray[np.int8]

    def at(self, i: int) -> Pair:
        x = self.padded_x
        down, across = at(x, i + self.width) - at(x, i), at(x, i + _one(self.width)) - at(x, i)
        return Pair(_masked(down, at(self.has_below, i)), _masked(across, at(self.has_right, i)))

    def change(self, new: "Differences", i: int) -> Pair:
        return at(
            Differences(
                Moved(self.padded_x, -1.0, new.padded_x), self.width, self.has_below, self.has_right
            ),
            i,
        )

    def put(self, i: int, entry: Pair) -> None:
        """Nothing to store: the entries follow x."""

    def prefetch(self, i: int) -> None:
        prefetch(self.padded_x, i)
        prefetch(self.padded_x, i + self.width)


class Divergence(NamedTuple):
    """Aᵀy. It needs no test for the border, since y is zero on the empty rows of A."""

    padded_y: Vector
    width: int
    pixels: int

    def at(self, i: int) -> float:
        y, down = self.padded_y, i + self.width
        across = down + self.pixels
        return (at(y, i) - at(y, down)) + (at(y, across - _one(self.width)) - at(y, across))

    def change(self, new: "Divergence", i: int) -> float:
        return at(Divergence(Moved(self.padded_y, -1.0, new.padded_y), self.width, self.pixels), i)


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

    def prefetch_column(self, i: int, y: Vector, Ax: Vector) -> None:
        for j in (i, i - self.width):
            prefetch(self.neighbours, j)
            prefetch(y, j)
            prefetch(Ax, j)
