"""A problem laid out for kernels: its forms, its points, and its tiles."""

from collections.abc import Callable
from enum import IntEnum
from itertools import accumulate, count
from typing import NamedTuple

import numpy as np

from pdbench._kernels.jit import compiled, generic, inline
from pdbench._kernels.tiles import NO_ROWS, Plan, Rows, Tile, Tiling, execute, plan, span
from pdbench._kernels.vectors import Array, Form, Vector, at, put
from pdbench.functions._base import derivative
from pdbench.operators._base import adjoint, forward
from pdbench.operators._foreign import Foreign
from pdbench.problems._problem import Problem

# Multiplications in a pass for each thread, below which waking it costs more than it saves.
_WORK_PER_THREAD = {True: 600_000, False: 1_200_000}  # by whether the stages are local
_PIXELS_PER_TILE = 2048
# An image that does not stay in the cache takes several steps for each trip from memory.
_PIXELS_IN_CACHE, _EPOCHS_A_PASS = 100_000, 10
_WORK_PER_TILE = 100_000


class Point(NamedTuple):
    """(x, y), with the products that steps and measures read. The last three are for f2."""

    x: Array
    y: Vector
    Ax: Vector
    Aty: Vector
    flat_y: Array  # y and Ax as plain arrays, where g reads them as pairs
    flat_Ax: Vector
    Bx: Vector = None
    u: Vector = None  # ∇h(Bx)
    gradient: Vector = None  # Bᵀu


class Iterate(NamedTuple):
    """A point, and the one array z that stores all of it."""

    z: Array
    point: Point


class Smooth(NamedTuple):
    """f2 = h(Bx)."""

    h: Form
    B: Form

    def refresh_loss(self, stage: int, point: Form, tile: Tile) -> None:
        if stage == Product.BX:
            forward(self.B, point.x, point.Bx, tile)
        elif stage == Product.U:
            for j in range(*span(tile, len(point.u))):
                put(point.u, j, derivative(self.h, j, at(point.Bx, j)))
        elif stage == Product.GRADIENT:
            adjoint(self.B, point.u, point.gradient, tile)


class Model(NamedTuple):
    f: Form
    g_conjugate: Form
    A: Form
    f2: Smooth | None


class Product(IntEnum):
    """The stages that bring a point's products up to date. An algorithm's own are from 0 up."""

    AX = -1
    ATY = -2
    BX = -3
    U = -4
    GRADIENT = -5


@generic
def refresh_loss(f2: Smooth | None, stage: int, point: Form, tile: Tile) -> None:
    """Without f2 there is nothing to do."""


@inline
def refresh(stage: int, tile: Tile, model: Model, point: Point) -> None:
    if stage == Product.AX:
        forward(model.A, point.x, point.flat_Ax, tile)
    elif stage == Product.ATY:
        adjoint(model.A, point.flat_y, point.Aty, tile)
    else:
        refresh_loss(model.f2, stage, point, tile)


class Descent(NamedTuple):
    """−(∇f2(x) + Aᵀy)."""

    gradient: Vector
    Aty: Vector

    def at(self, i: int) -> float:
        return -(at(self.gradient, i) + at(self.Aty, i))


def _refresh_kernel(rows: Rows, tiles: int, model: Model, point: Point) -> None:
    for row in range(len(rows)):
        refresh(rows[row, 0], Tile(rows[row, 1], tiles), model, point)


class Space:
    """One run's view of a problem."""

    def __init__(self, problem: Problem, threads: int) -> None:
        self.problem = problem
        m, n = problem._A.shape
        f2 = problem._f2
        smooth = Smooth(f2._h._form(f2._B.shape[0]), f2._B._form) if f2 else None
        self.model = Model(
            problem._f._form(n), problem._g._conjugate_form(m), problem._A._form, smooth
        )
        self.for_f2 = (Product.BX, Product.U, Product.GRADIENT) if f2 else ()
        self.for_Ax = () if problem._fused else (Product.AX,)
        self.for_Aty = () if problem._fused else (Product.ATY,)
        self.tiling = _tiling(problem, threads)
        k = f2._B.shape[0] if f2 else 0
        # An image's x is followed by a row of zeros, which the gradient reads at the border.
        self._sizes = [n, problem._A._width + 8, m] if problem._fused else [n, m, m, n]
        self._sizes += [k, k, n] if f2 else []
        self._starts = [0, *accumulate(-(-size // 8) * 8 for size in self._sizes)]
        y_start = self._starts[2 if problem._fused else 1]
        self.dual_end = y_start + m
        # The (start, size) of the parts of z that follow a linear combination of points.
        planes = [(0, n), (y_start, n), (y_start + n, n)]
        self.linear_parts = np.array(
            planes if problem._fused else [(0, self._starts[4])], dtype=np.int64
        )
        self.epochs_a_pass = _EPOCHS_A_PASS if self.tiling.local and n > _PIXELS_IN_CACHE else 1
        self._made = count()
        self._refresh: Callable[..., None] | None = None
        self.warm = False  # whether the run starts elsewhere than at the default

    def plan(self, *passes: tuple[int, ...] | int, epochs: int = 1) -> Plan:
        return plan(self.tiling, *passes, epochs=epochs)

    def sums(self, columns: int) -> Array:
        return np.zeros((self.tiling.tiles, columns))

    def iterate(self) -> Iterate:
        """A new point, of zeros."""
        problem = self.problem
        A, blocks = problem._A, problem._g._blocks
        starts, sizes = self._starts, self._sizes
        z = _aligned_zeros(starts[-1], next(self._made))
        parts = [z[start : start + size] for start, size in zip(starts, sizes, strict=False)]
        if problem._fused:
            x, _, y, *rest = parts
            flat_Ax, (Ax, Aty) = None, A._products(z, starts[2])
        else:
            x, y, flat_Ax, Aty, *rest = parts
            Ax = flat_Ax
        return Iterate(z, Point(x, blocks(y), Ax, Aty, y, flat_Ax, *rest))

    def start(self, x: Array | None = None, y: Array | None = None) -> Iterate:
        """A new point at (x, y), or at the problem's default start."""
        self.warm |= x is not None or y is not None
        iterate = self.iterate()
        iterate.point.x[:] = self.problem._start if x is None else x
        if y is not None:
            iterate.point.flat_y[:] = y
            if self.problem._fused:
                self.problem._A._clear_empty_rows(iterate.point.flat_y)
        self.refresh(iterate.point, self.for_Ax + self.for_Aty + self.for_f2)
        return iterate

    def refresh(self, point: Point, stages: tuple[Product, ...]) -> None:
        if stages:
            arguments = self.tiling.tiles, self.model, point
            self._refresh = self._refresh or compiled(_refresh_kernel, NO_ROWS, *arguments)
            execute(self.plan(stages), self._refresh, *arguments)


def _tiling(problem: Problem, threads: int) -> Tiling:
    local = problem._fused and problem._f2 is None and problem._f._separable
    if problem._fused:
        tiles = problem._A.shape[1] // max(_PIXELS_PER_TILE, problem._A._width)
    else:
        tiles = min(64, problem._work // _WORK_PER_TILE)
    tiles = max(1, tiles)
    if isinstance(problem._A, Foreign):  # its products take most of the time, and one thread
        threads = 1
    return Tiling(
        tiles, local, max(1, min(threads, tiles, problem._work // _WORK_PER_THREAD[local]))
    )


def _aligned_zeros(size: int, number: int) -> Array:
    """On a cache line. Each `number` starts elsewhere in a page, lest they evict each other."""
    page, line = 512, 8
    room = np.zeros(size + page)
    start = (number * 13 * line - room.ctypes.data // 8) % page
    return room[start : start + size]
