"""A dual bound where f neither bounds x nor grows in every direction.

The dual is finite only if w = −Aᵀy is 0 on x's free entries, and of one sign on those with one
bound. So y is mended:

1. Choose the w to aim at, and call the error r.
2. Along a few directions n, make ⟨r, n⟩ = 0. They are the free entries, or else the constants that a
   gradient does not see. Each dual entry changes in proportion to its size, and so keeps its sign.
3. A gradient's y takes up the rest of r, by a Poisson equation.

Scaling y down then makes the dual finite.
"""

import math
from typing import Any

import numpy as np

from pdbench._arrays import length
from pdbench._kernels.formulas import Array, Variable, assign, padded
from pdbench.problems._measures import DualValue
from pdbench.problems._point import Point
from pdbench.problems._repair import absorbing_term, free_entries, gradient_of
from pdbench.problems._space import Space

ROUNDS = 3
_ROUNDINGS = 1000  # what may be left of r


class Repair:
    def __init__(self, space: Space) -> None:
        self._space, self._terms, n = space, space.problem.all_terms, space.problem.layout.size
        self._absorber = absorbing_term(self._terms)
        self._x, self._w, self._aim = (padded(n, 0) for _ in range(3))
        self._ys = [padded(A.range.size, 0) for _, A in self._terms]
        self._dual = DualValue(space, self._ys, self._aim)
        self._reading = space.reading(self._dual.numbers())
        self._loading: dict[Point, Any] = {}
        if self._absorber is None:
            self._free = free_entries(space.problem.f, n)
            self._directions = np.array([np.arange(n) == i for i in self._free], dtype=float)
        else:
            self._D: Any = gradient_of(self._terms[self._absorber])
            pixels = math.prod(self._D.sides)
            self._directions = np.repeat(np.eye(n // pixels), pixels, axis=1)
            self._step = Variable()
            f, step = space.problem.f, self._step
            self._aiming = space.program(
                assign(self._aim, f.conjugate_prox_of(self._w + step * self._x, step))
            )
        self._others = [k for k in range(len(self._terms)) if k != self._absorber]
        self._images = [
            np.array(list(map(space.products[k].forward, self._directions))) for k in self._others
        ]
        space.passes += 0.5 * len(self._directions) * bool(self._others)

    def bound(self, point: Point) -> float:
        """It is lowered by what rounding has left of r."""
        self._load(point)
        x, w, aim = self._x.array, self._w.array, self._aim.array
        force = sum(
            np.mean(A.column_norms) * length(y.array)
            for (_, A), y in zip(self._terms, self._ys, strict=True)
        )
        if not force > 0:
            return -math.inf
        if self._absorber is None:
            aim[:] = w
            aim[self._free] = 0
            self._balance()
            left, aim[:] = w[self._free], w
            aim[self._free] = 0
            sizes = sum(
                np.broadcast_to(A.column_norms, len(x))[self._free] * length(y.array)
                for (_, A), y in zip(self._terms, self._ys, strict=True)
            )
            return self._value(left, x[self._free], sizes)
        self._step.value = force / (length(x) or 1.0)
        best = -math.inf
        for k in range(ROUNDS):
            if k:
                self._project()
            self._aiming.run()
            if k == 0 or True:
                self._balance(first=k == 0)
            self._absorb()
            best = max(best, self._value(w - aim, x, force))
        return best

    def _project(self) -> None:
        (g, _), y, products = (
            self._terms[self._absorber],
            self._ys[self._absorber],
            self._space.products[self._absorber],
        )
        from pdbench._kernels.program import evaluated

        new = evaluated(g.conjugate_prox_of(y, 0.0), y.size)
        self._w.array[:] -= products.adjoint(new - y.array)
        y.array[:] = new

    def _load(self, point: Point) -> None:
        if point not in self._loading:
            pairs = zip(
                (self._x, self._w, *self._ys), (point.x, point.descent, *point.duals), strict=True
            )
            self._loading[point] = self._space.program(
                each for pair in pairs for each in assign(*pair)
            )
        self._loading[point].run()

    def _balance(self, first: bool = True) -> None:
        w, aim, N = self._w.array, self._aim.array, self._directions
        blocks = [
            (self._ys[k].array, image) for k, image in zip(self._others, self._images, strict=True)
        ]
        blocks += [(aim, N)] if self._absorber is not None else []
        gram = sum(np.einsum("aj,bj,j->ab", image, image, np.abs(y)) for y, image in blocks)
        scale = 1 / np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1.0))
        error = scale * np.einsum("aj,j->a", N, w - aim)
        shares = scale * np.linalg.lstsq(scale * gram * scale[:, None], error, rcond=1e-12)[0]
        changes = [np.abs(y) * np.einsum("aj,a->j", image, shares) for y, image in blocks]
        for (y, _), change in zip(blocks, changes, strict=True):
            y += change
        for k, change in zip(self._others, changes, strict=False):
            w -= self._space.products[k].adjoint(change)
        self._space.passes += 0.5 * bool(self._others) * first

    def _absorb(self) -> None:
        w, products = self._w.array, self._space.products[self._absorber]
        change = products.forward(self._D.potential(w - self._aim.array, self._space.threads))
        self._ys[self._absorber].array[:] += change
        w -= products.adjoint(change)

    def _value(self, left: Array, x: Array, sizes: Any) -> float:
        precision = max(A.precision for _, A in self._terms)
        if not np.all(np.abs(left) <= _ROUNDINGS * precision * sizes):
            return -math.inf
        return self._dual.value(*self._reading()) - float((np.abs(left) * np.abs(x)).sum())
