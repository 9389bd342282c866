"""(x, y), with the products that steps and measures read."""

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pdbench._kernels.formulas import Formula, Operand, Planes, Stored, assign, planes
from pdbench._kernels.nodes import address_in
from pdbench._model.problem import Problem
from pdbench.functions import SquaredDistance

_LINE, _PAGE = 64, 4096  # bytes


class Point:
    """All of it is in one array, `z`: x, each term's y, their products, and then f2's.

    A stencil's products are formulas, and take no memory.
    """

    def __init__(self, problem: Problem, dtype: DTypeLike, number: int) -> None:
        self._problem, terms, n = problem, problem.terms, problem.layout.size
        kept = [A.range.size for _, A in terms if A.stencil_radius is None]
        k = problem.loss.A.range.size if problem.loss else 0
        sizes = [n, *(A.range.size for _, A in terms), *kept, *[n] * bool(kept)]
        sizes += [k, k, n] if problem.loss else []
        self.dtype, self.precision = dtype, float(np.finfo(dtype).eps)
        step = _LINE // np.dtype(dtype).itemsize
        halo = -(-max(A.stencil_radius or 0 for _, A in problem.all_terms) // step) * step
        starts = list(accumulate((-(-size // step) * step + halo for size in sizes), initial=halo))
        self.z = Stored(_aligned_zeros(starts[-1], dtype, number))
        parts = iter([self.z.window(*each) for each in zip(starts, sizes, strict=False)])

        self.x = next(parts)
        ys = [next(parts) for _ in terms]
        self.y_arrays = [y.array for y in ys]
        self.Ax: list[Any] = [
            next(parts) if A.stencil_radius is None else A.forward(self.x) for _, A in terms
        ]
        # A stencil's y goes plane by plane, so that all its loops are of one length.
        self.y: list[Any] = [_like(Ax, y) for Ax, y in zip(self.Ax, ys, strict=True)]
        self.Aty: Any = next(parts) if kept else self._adjoint()
        of_loss: Any = list(parts) or [None, None, 0.0]
        self.Bx, self.u, self.gradient = of_loss

        # Whether sums in double precision see it as it is: stored products and bounds are rounded.
        self.is_exact = dtype == np.float64 or not (kept or problem.f.constrained)
        self.variables = self.z.window(0, starts[1 + len(terms)])
        # What a weighted sum of points may be taken of. ∇f2 is one such only if f2 is quadratic.
        self.is_linear = not problem.loss or isinstance(problem.loss.g, SquaredDistance)
        self.linear = self.z.window(0, starts[-1 if self.is_linear else -3])
        self.linear_parts = [self.linear] if kept or problem.loss else [self.x, *self.y]

    @property
    def duals(self) -> list[Any]:
        """For `all_terms`."""
        return [*self.y, self.u] if self._problem.loss else self.y

    @property
    def products(self) -> list[Any]:
        return [*self.Ax, self.Bx] if self._problem.loss else self.Ax

    @property
    def descent(self) -> Operand:
        return -(self.Aty + self.gradient)

    def clearing_stages(self) -> list[Any]:
        """A y from elsewhere may not be 0 on a stencil's empty rows, as steps take it to be."""
        terms = zip(self._problem.terms, self.y, strict=True)
        stencils = [(A, y) for (g, A), y in terms if g.centred and A.stencil_radius]
        return [stage for A, y in stencils for stage in assign(y, A.cleared(y))]

    def forward_stages(self) -> list[Any]:
        terms = zip(self._problem.terms, self.Ax, strict=True)
        stored = [(A, Ax) for (_, A), Ax in terms if A.stencil_radius is None]
        return [stage for A, Ax in stored for stage in assign(Ax, A.forward(self.x))]

    def adjoint_stages(self) -> list[Any]:
        return assign(self.Aty, self._adjoint()) if isinstance(self.Aty, Stored) else []

    def loss_stages(self) -> list[Any]:
        """Bx."""
        loss = self._problem.loss
        return assign(self.Bx, loss.A.forward(self.x)) if loss else []

    def gradient_stages(self) -> list[Any]:
        """u = ∇h(Bx), and ∇f2 = Bᵀu."""
        if not (loss := self._problem.loss):
            return []
        return assign(self.u, loss.g.gradient_of(self.Bx)) + assign(
            self.gradient, loss.adjoint(self.u)
        )

    def _adjoint(self) -> Formula:
        terms = zip(self._problem.terms, self.y, strict=True)
        first, *others = (term.adjoint(y) for term, y in terms)
        return sum(others, first)

    def copy_from(self, other: "Point") -> None:
        self.z.array[:] = other.z.array


def _like(pattern: Formula, v: Stored) -> Formula:
    return Planes(planes(v, len(pattern.args))) if isinstance(pattern, Planes) else v


def _aligned_zeros(size: int, dtype: DTypeLike, number: int) -> NDArray[Any]:
    """On a cache line. Each `number` starts elsewhere in a page, lest they evict each other."""
    step = np.dtype(dtype).itemsize
    room = np.zeros(size + _PAGE // step, dtype)
    start = (number * 13 * _LINE - address_in(room)) % _PAGE // step
    return room[start : start + size]
