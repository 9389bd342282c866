"""(x, y), with the products that steps and measures read."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pdbench._kernels.formulas import (
    ZERO,
    Formula,
    Planes,
    Segments,
    Stages,
    Stored,
    assign,
    planes,
)
from pdbench._kernels.nodes import address_in
from pdbench._model.objective import Objective
from pdbench._model.work import Work
from pdbench.functions import SquaredDistance

_LINE, _PAGE = 64, 4096  # bytes


class Point:
    """All of it is in one array, `z`: x, each term's y, their products, and then f2's.

    A stencil's products are formulas, and take no memory. With f2 = h(Bx), u is ∇h(Bx).
    """

    Bx: Stored
    u: Stored
    gradient: Formula = ZERO  # ∇f2

    def __init__(self, problem: Objective, work: Work, dtype: DTypeLike, number: int) -> None:
        self._problem, self._work, self.dtype = problem, work, dtype
        self.precision = float(np.finfo(dtype).eps)
        terms, loss, n = problem.terms, problem.loss, problem.layout.size
        self._stored = [k for k, (_, A) in enumerate(terms) if A.stencil_radius is None]
        sizes = [n, *(A.range.size for _, A in terms)]
        if self._stored:
            sizes += [*(terms[k].A.range.size for k in self._stored), n]
        if loss:
            sizes += [loss.A.range.size, loss.A.range.size, n]
        self.z, windows = _laid_out(sizes, problem, dtype, number)
        parts = iter(windows)

        self.x = next(parts)
        ys = [next(parts) for _ in terms]
        self.y_arrays = [y.array for y in ys]
        self.Ax = [
            A.forward(self.x) if A.stencil_radius is not None else next(parts) for _, A in terms
        ]
        # A stencil's y goes plane by plane, so that all its loops are of one length.
        self.y = [_like(Ax, y) for Ax, y in zip(self.Ax, ys, strict=True)]
        self.Aty = next(parts) if self._stored else self._adjoint()
        if loss:
            self.Bx, self.u, self.gradient = parts

        # Whether sums in double precision see it as it is: stored products and bounds are rounded.
        self.is_exact = dtype == np.float64 or not (self._stored or problem.f.constrained)
        after_y = windows[1 + len(terms) :]
        self.variables = self.z.window(0, after_y[0].start) if after_y else self.z
        # What a weighted sum of points may be taken of. ∇f2 is one such only if f2 is quadratic.
        self.is_linear = not loss or isinstance(loss.g, SquaredDistance)
        self.linear = self.z if self.is_linear else self.z.window(0, self.u.start)
        self.linear_parts: Sequence[Formula] = (
            [self.linear] if after_y else [*_pieces(self.Aty, self.x), *self.y]
        )

    @property
    def duals(self) -> list[Formula]:
        """For `all_terms`."""
        return [*self.y, self.u] if self._problem.loss else self.y

    @property
    def products(self) -> list[Formula]:
        return [*self.Ax, self.Bx] if self._problem.loss else self.Ax

    @property
    def Ax_array(self) -> NDArray[Any]:
        """Of the first term, which must not be a stencil's."""
        return _array(self.Ax[0])

    @property
    def Aty_array(self) -> NDArray[Any]:
        return _array(self.Aty)

    @property
    def gradient_array(self) -> NDArray[Any]:
        """Only if there is an f2."""
        return _array(self.gradient)

    @property
    def descent(self) -> Formula:
        return -(self.Aty + self.gradient)

    def clearing_stages(self) -> Stages:
        """A y from elsewhere may not be 0 on a stencil's empty rows, as steps take it to be."""
        terms = zip(self._problem.terms, self.y, strict=True)
        stencils = [(A, y) for (g, A), y in terms if g.centred and A.stencil_radius]
        return [stage for A, y in stencils for stage in assign(y, A.cleared(y))]

    def forward_stages(self) -> Stages:
        stages: Stages = []
        for k in self._stored:
            A = self._problem.terms[k].A
            stages += self._work.product(k, assign(self.Ax[k], A.forward(self.x)))
        return stages

    def adjoint_stages(self) -> Stages:
        stages = assign(self.Aty, self._adjoint()) if self._stored else []
        for k in self._stored:
            stages = self._work.product(k, stages)
        return stages

    def loss_stages(self) -> Stages:
        """Bx."""
        loss = self._problem.loss
        return self._work.product(-1, assign(self.Bx, loss.A.forward(self.x))) if loss else []

    def gradient_stages(self) -> Stages:
        """u, and ∇f2 = Bᵀu."""
        if not (loss := self._problem.loss):
            return []
        stages = assign(self.u, loss.g.gradient_of(self.Bx))
        return self._work.product(-1, stages + assign(self.gradient, loss.adjoint(self.u)))

    def _adjoint(self) -> Formula:
        terms = zip(self._problem.terms, self.y, strict=True)
        first, *others = (term.adjoint(y) for term, y in terms)
        return sum(others, first)

    def copy_from(self, other: "Point") -> None:
        self.z.array[:] = other.z.array


def _array(product: Formula) -> NDArray[Any]:
    assert isinstance(product, Stored), "a stencil's products are not stored"
    return product.array


def _like(pattern: Formula, v: Stored) -> Formula:
    return Planes(planes(v, len(pattern.args))) if isinstance(pattern, Planes) else v


def _pieces(pattern: Formula, x: Stored) -> list[Formula]:
    """x in the planes that a stencil's adjoint has, so that all loops are of one length."""
    if isinstance(pattern, Segments):
        return [
            _like(each, x.window(*span))
            for each, span in zip(pattern.args, pattern.spans, strict=True)
        ]
    return [x]


def _laid_out(
    sizes: list[int], problem: Objective, dtype: DTypeLike, number: int
) -> tuple[Stored, list[Stored]]:
    """One array, and its parts. Each starts a cache line, after zeros for a stencil to read."""
    line = _LINE // np.dtype(dtype).itemsize

    def in_whole_lines(size: int) -> int:
        return -(-size // line) * line

    halo = in_whole_lines(max(A.stencil_radius or 0 for _, A in problem.all_terms))
    *starts, end = accumulate((in_whole_lines(size) + halo for size in sizes), initial=halo)
    z = Stored(_aligned_zeros(end, dtype, number))
    return z, list(map(z.window, starts, sizes))


def _aligned_zeros(size: int, dtype: DTypeLike, number: int) -> NDArray[Any]:
    """On a cache line. Each `number` starts elsewhere in a page, lest they evict each other."""
    step = np.dtype(dtype).itemsize
    room = np.zeros(size + _PAGE // step, dtype)
    start = (number * 13 * _LINE - address_in(room)) % _PAGE // step
    return room[start : start + size]
