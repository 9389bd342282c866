"""A dual bound where f neither bounds x nor grows in every direction.

The dual is finite only if w = −Aᵀy is 0 on x's free entries, and of one sign on those with one
bound. So a copy of y is repaired:

1. Choose the w to aim at, and call the error r.
2. Along a few directions n, make ⟨r, n⟩ = 0. They are the free entries, or else those that step 3's
   operator does not see. Each dual entry changes in proportion to its size, so it keeps its sign.
3. The y of an operator that has an `absorber` takes up the rest of r.

Scaling y down then makes the dual finite. That costs less if `Sharing` has first made r small.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from pdbench._arrays import length
from pdbench._blas import one_blas_thread
from pdbench._kernels.formulas import Array, Variable, assign, padded
from pdbench._kernels.program import Program
from pdbench._model.basis import orthonormal
from pdbench._model.measures import DualValue
from pdbench._model.point import Point
from pdbench._model.repairable import FEW_FREE, Mending, free_entries, mendings
from pdbench._model.sharing import Sharing
from pdbench._model.workspace import Workspace
from pdbench.operators._layout import spans
from pdbench.operators._row import blocks_of

ROUNDS = 8  # of sharing, between two bounds
_FURTHEST = 4  # Ax may be so many times objective/‖y‖ away from its optimum
_ROUNDINGS = 1000  # what may be left of r


def repair_for(workspace: Workspace) -> "Repair":
    found = mendings(workspace.problem.f, workspace.problem.all_terms)
    return ByAbsorbers(workspace, found) if found else OnFreeEntries(workspace)


class Repair(ABC):
    is_costly = False
    dtype: DTypeLike = np.float64  # in which it may prepare y. The bounds are in double
    has_further_bounds = False  # after the first, each of which takes ROUNDS passes

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self.terms = workspace, workspace.problem.all_terms
        self.x, self.w, self.aim = (padded(workspace.problem.layout.size, 0) for _ in range(3))
        self.ys = [padded(A.range.size, 0) for _, A in self.terms]
        self._dual = DualValue(workspace, self.ys, self.aim)
        self._reading = workspace.reading(self._dual.numbers())

    def bounds(self, point: Point) -> Iterator[float]:
        """Lower bounds on the optimum, which take more and more work."""
        self._take(point)
        terms = zip(self.terms, self.ys, strict=True)
        sizes = sum(A.column_norms * length(y.array) for (_, A), y in terms)
        precision = max(A.precision for _, A in self.terms)
        for doubt in self._repaired(float(np.mean(sizes))) if np.any(sizes) else ():
            left = np.abs(self.w.array - self.aim.array)
            if np.all(left <= _ROUNDINGS * precision * sizes):
                bound = self._dual.value(*self._reading())
                yield bound - doubt * abs(bound) - float((left * abs(self.x.array)).sum())

    def unrepaired(self, point: Point) -> float:
        """If it `is_costly`: about what the bound would be, at little cost. It is not a bound."""
        raise NotImplementedError

    def _take(self, point: Point) -> None:
        pairs = zip((self.x, self.w, *self.ys), (point.x, point.descent, *point.duals), strict=True)
        self.workspace.program(stage for pair in pairs for stage in assign(*pair)).run()

    @abstractmethod
    def _repaired(self, size: float) -> Iterator[float]:
        """Yields whenever `w` is at `aim`, with the share of the bound that is still in doubt.

        `size` is about that of what cancels in w.
        """

    def _move(self, k: int, change: Array) -> None:
        self.ys[k].array[:] += change
        self.w.array[:] -= self.workspace.products[k].adjoint(change)


def _changes(blocks: list[tuple[Array, Array]], error: Array) -> list[Array]:
    """Step 2. For blocks (y, B), changes of each y whose products with B add up to `error`."""
    with one_blas_thread():
        gram = sum((B * np.abs(y)) @ B.T for y, B in blocks)
        scale = 1 / np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1.0))
        solved = np.linalg.lstsq(scale * gram * scale[:, None], scale * error, rcond=1e-12)[0]
        return [np.abs(y) * ((scale * solved) @ B) for y, B in blocks]


class _Span(NamedTuple):
    """Of the free entries' columns. Each term's are over their norm, so that no units matter."""

    bases: list[Array]  # each term's part of an orthonormal basis
    norms: list[float]
    error: float  # the angle by which it may be off


class OnFreeEntries(Repair):
    """y must be orthogonal to the free entries' columns, however nearly dependent those are."""

    def __init__(self, workspace: Workspace) -> None:
        super().__init__(workspace)
        problem = workspace.problem
        self._free = free_entries(problem.f, problem.layout.size)
        rows = sum(A.range.size for _, A in self.terms)
        # What the arithmetic of a Gram matrix of the columns comes to.
        self._products = (
            rows * len(self._free) ** 2 / 2 / max(1, sum(A.work for _, A in self.terms))
        )
        self.is_costly = len(self._free) > FEW_FREE

    def unrepaired(self, point: Point) -> float:
        self._take(point)
        self._aim()
        return self._dual.value(*self._reading())

    def _aim(self) -> None:
        self.aim.array[:] = self.w.array
        self.aim.array[self._free] = 0

    def _repaired(self, size: float) -> Iterator[float]:
        span = self._span
        blocks = list(zip(self._scaled_ys(), span.bases, strict=True))
        for k, change in enumerate(_changes(blocks, -self._along_columns())):
            self._move(k, change / span.norms[k])
        self.workspace.work.count(-1, self._products * self.is_costly)
        self._aim()
        # What is left of y along the columns prices any fit that the free entries may yet gain.
        whole = math.hypot(*map(length, self._scaled_ys()))
        yield _FURTHEST * (length(self._along_columns()) / (whole or 1.0) + span.error)

    def _scaled_ys(self) -> list[Array]:
        return [y.array * norm for y, norm in zip(self.ys, self._span.norms, strict=True)]

    def _along_columns(self) -> Array:
        pairs = zip(self._span.bases, self._scaled_ys(), strict=True)
        return np.sum([np.einsum("aj,j->a", basis, y) for basis, y in pairs], axis=0)

    @cached_property
    def _span(self) -> _Span:
        n = self.workspace.problem.layout.size
        parts = [
            np.array([A.forward(np.arange(n) == i) for i in self._free])
            for A in self.workspace.products
        ]
        norms = [2.0 ** math.frexp(length(part))[1] for part in parts]  # which round nothing
        columns = np.hstack([part / norm for part, norm in zip(parts, norms, strict=True)])
        basis, error = orthonormal(columns, max(A.precision for _, A in self.terms))
        self.workspace.work.count(-1, 4 * self._products * self.is_costly)
        ends = np.cumsum([A.range.size for _, A in self.terms])
        return _Span(np.split(basis, ends[:-1], axis=1), norms, error)


class ByAbsorbers(Repair):
    has_further_bounds = True
    _sharing: Sharing | None = None

    def __init__(self, workspace: Workspace, mendings: list[Mending]) -> None:
        super().__init__(workspace)
        f, self._mendings = workspace.problem.f, mendings
        self._spans, self._step = spans(workspace.problem.layout), Variable()
        # A subgradient of f near x. For x ≥ 0, that is w's negative part where x is about 0.
        self._aiming = Program(
            assign(self.aim, f.conjugate_prox_of(self.w + self._step * self.x, self._step))
        )
        self._blind = {each: self._with_images(each) for each in mendings if each.absorber.blind}

    def _with_images(self, mending: Mending) -> tuple[Array, dict[int, Array]]:
        """Its blind directions, and what each other term that reads its part makes of them."""
        assert mending.absorber.blind
        own = mending.absorber.blind()
        directions = np.zeros((len(own), len(self.x.array)))
        directions[:, self._spans[mending.part]] = own
        return directions, {
            k: np.array(list(map(self.workspace.products[k].forward, directions)))
            for k, (_, A) in enumerate(self.terms)
            if k != mending.term and mending.part in blocks_of(A)
        }

    def _repaired(self, size: float) -> Iterator[float]:
        self._step.value = size / (length(self.x.array) or 1.0)
        given = [y.array.astype(self.dtype) for y in self.ys]
        self._absorb()
        yield 0.0
        if not (self._sharing and self._sharing.dtype == self.dtype):
            self._sharing = Sharing(self.workspace, self._mendings, self.x, self._step, self.dtype)
        self._sharing.start(given)
        del given
        while self.workspace.work.left_after(0) > ROUNDS:
            self._sharing.run(ROUNDS)
            for y, shared in zip(self.ys, self._sharing.ys, strict=True):
                y.array[:] = shared.array
            products = zip(self.workspace.products, self.ys, strict=True)
            self.w.array[:] = -np.sum([A.adjoint(y.array) for A, y in products], axis=0)
            self._absorb()
            yield 0.0

    def _absorb(self) -> None:
        w, aim = self.w.array, self.aim.array
        self._aiming.run()
        for each in self._mendings:
            if each in self._blind:
                self._balance(*self._blind[each])
            error = (w - aim)[self._spans[each.part]]
            self.workspace.work.count(each.term)
            self._move(each.term, each.absorber.y_for(error, self.workspace.threads))
        for h, span in zip(self.workspace.problem.f.parts, self._spans, strict=True):
            if h.coercive:
                aim[span] = w[span]

    def _balance(self, directions: Array, images: dict[int, Array]) -> None:
        """Step 2. `aim` may move too, as the dual variable of f."""
        aim = self.aim.array
        blocks = [(self.ys[k].array, image) for k, image in images.items()]
        error = np.einsum("aj,j->a", directions, self.w.array - aim)
        *changes, of_aim = _changes([*blocks, (aim, directions)], error)
        aim += of_aim
        for k, change in zip(images, changes, strict=True):
            self._move(k, change)
