"""A dual bound where f neither bounds x nor grows in every direction.

The dual is finite only if w = −Aᵀy is 0 on x's free entries, and of one sign on those with one
bound. So a copy of y is mended:

1. Choose the w to aim at, and call the error r.
2. Along a few directions n, make ⟨r, n⟩ = 0. They are the free entries, or else the constants that
   a gradient does not see. Each dual entry changes in proportion to its size, so it keeps its sign.
3. A gradient's y takes up the rest of r, by a Poisson equation.

Scaling y down then makes the dual finite.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from pdbench._arrays import length
from pdbench._kernels.formulas import Array, Variable, assign, padded
from pdbench._kernels.program import Program
from pdbench._model.measures import DualValue
from pdbench._model.point import Point
from pdbench._model.repairable import absorbing_term, free_entries, gradient_of
from pdbench._model.workspace import Workspace

ROUNDS = 4
_ROUNDINGS = 1000  # what may be left of r


def repair_for(workspace: Workspace) -> "Repair":
    absorbing = absorbing_term(workspace.problem.all_terms)
    return OnFreeEntries(workspace) if absorbing is None else BesideGradient(workspace, absorbing)


class Repair(ABC):
    def __init__(self, workspace: Workspace, directions: Array, blind: int | None = None) -> None:
        """Term `blind` does not see the directions."""
        self.workspace, self.terms, self.directions = (
            workspace,
            workspace.problem.all_terms,
            directions,
        )
        self.x, self.w, self.aim = (padded(workspace.problem.layout.size, 0) for _ in range(3))
        self.ys = [padded(A.range.size, 0) for _, A in self.terms]
        self._dual = DualValue(workspace, self.ys, self.aim)
        self._reading = workspace.reading(self._dual.numbers())
        self._seeing = [k for k in range(len(self.terms)) if k != blind]
        self._images = [
            np.array([*map(workspace.products[k].forward, directions)]) for k in self._seeing
        ]
        workspace.passes += 0.5 * len(directions) * bool(self._seeing)

    def bounds(self, point: Point) -> Iterator[float]:
        """Lower bounds on the optimum, which take more and more work."""
        pairs = zip((self.x, self.w, *self.ys), (point.x, point.descent, *point.duals), strict=True)
        self.workspace.program(stage for pair in pairs for stage in assign(*pair)).run()
        terms = zip(self.terms, self.ys, strict=True)
        sizes = sum(A.column_norms * length(y.array) for (_, A), y in terms)
        precision = max(A.precision for _, A in self.terms)
        for _ in self._mended(float(np.mean(sizes))) if np.any(sizes) else ():
            left = np.abs(self.w.array - self.aim.array)
            if np.all(left <= _ROUNDINGS * precision * sizes):
                yield self._dual.value(*self._reading()) - float((left * abs(self.x.array)).sum())

    @abstractmethod
    def _mended(self, size: float) -> Iterator[None]:
        """Yields whenever `w` is at `aim`. `size` is about that of what cancels in w."""

    def _balance(self, with_aim: bool) -> None:
        """Step 2. `aim` may move too, as the dual variable of f."""
        w, aim, N = self.w.array, self.aim.array, self.directions
        blocks = [(self.ys[k].array, AN) for k, AN in zip(self._seeing, self._images, strict=True)]
        blocks += [(aim, N)] * with_aim
        gram = sum(np.einsum("aj,bj,j->ab", AN, AN, np.abs(y)) for y, AN in blocks)
        scale = 1 / np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1.0))
        error = scale * np.einsum("aj,j->a", N, w - aim)
        shares = scale * np.linalg.lstsq(scale * gram * scale[:, None], error, rcond=1e-12)[0]
        changes = [np.abs(y) * np.einsum("aj,a->j", AN, shares) for y, AN in blocks]
        for (y, _), change in zip(blocks, changes, strict=True):
            y += change
        for k, change in zip(self._seeing, changes, strict=False):
            w -= self.workspace.products[k].adjoint(change)
        self.workspace.passes += 0.5 * bool(self._seeing)


class OnFreeEntries(Repair):
    def __init__(self, workspace: Workspace) -> None:
        n = workspace.problem.layout.size
        self._free = free_entries(workspace.problem.f, n)
        super().__init__(workspace, np.array([np.arange(n) == i for i in self._free], dtype=float))

    def _mended(self, size: float) -> Iterator[None]:
        self.aim.array[self._free] = 0
        self._balance(with_aim=False)
        self.aim.array[:] = self.w.array
        self.aim.array[self._free] = 0
        yield


class BesideGradient(Repair):
    def __init__(self, workspace: Workspace, k: int) -> None:
        D = gradient_of(workspace.problem.all_terms[k])
        assert D is not None
        self._D, pixels, f = D, math.prod(D.sides), workspace.problem.f
        channels = np.eye(workspace.problem.layout.size // pixels)
        super().__init__(workspace, np.repeat(channels, pixels, axis=1), blind=k)
        self._y, self._products, self._step = self.ys[k], workspace.products[k], Variable()
        # A subgradient of f near x. For x ≥ 0, that is w's negative part where x is about 0.
        aim = f.conjugate_prox_of(self.w + self._step * self.x, self._step)
        self._aiming = Program(assign(self.aim, aim))
        self._inside = padded(self._y.size or 0, 0)
        self._projection = Program(
            assign(self._inside, self.terms[k].g.conjugate_nearest_of(self._y))
        )

    def _mended(self, size: float) -> Iterator[None]:
        self._step.value = size / (length(self.x.array) or 1.0)
        self._aiming.run()
        self._balance(with_aim=True)
        for _ in range(ROUNDS):
            potential = self._D.potential(self.w.array - self.aim.array, self.workspace.threads)
            self._move(self._products.forward(potential))
            yield
            # Back on its domain, y then needs less scaling.
            self._projection.run()
            self._move(self._inside.array - self._y.array)

    def _move(self, change: Array) -> None:
        self._y.array[:] += change
        self.w.array[:] -= self._products.adjoint(change)
