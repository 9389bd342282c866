"""A program's rays. One that nearly shows it to be infeasible is sharpened, and checked again."""

from functools import partial

import numpy as np

from pdbench._factors.base import System
from pdbench._factors.choice import LARGE, affordable
from pdbench._kernels.formulas import Array, Stored
from pdbench._model.balance import units
from pdbench._model.point import Point
from pdbench._model.rays import CANCELS, Rays, margin
from pdbench.operators._base import EPSILON, Products
from pdbench.operators._matrix import Matrix

_NEARLY = 1e-6  # of its largest entry, in their units, by which Aᵀy may miss
_LEVEL = 8 * EPSILON  # of its terms, up to which dᵀPd is 0
_ROUNDS = 16
_IS_NOISE = 0.25  # an entry that must change by this share in one round is taken to be 0
_LEAST_WEIGHT = 1e-60


class ProgramRays(Rays):
    def _may_be_feasible(self, point: Point, x: Array) -> bool:
        """Far along a ray, large terms may hide a conflict. So the constraints are solved apart."""
        return True

    def _falls_steadily(self, point: Point, moves: list[Array]) -> bool:
        """½xᵀPx is level only where dᵀPd = 0."""
        if quadratic := self._problem.quadratic:
            P, d = Products(quadratic.P, count=partial(self._workspace.work.count, -1)), moves[-1]
            if (d * P.forward(d)).sum() > _LEVEL * (np.abs(d) * P.row_sizes(d)).sum():
                return False
            d[:] = 0
        return super()._falls_steadily(point, moves)

    def _dual_ray(self, moves: list[Array], x: Array) -> list[Array] | None:
        A = self._problem.A
        assert isinstance(A, Matrix)
        candidate = (
            moves[0].copy() if A.work < LARGE and self._problem.terms[0].g.polyhedral else None
        )
        found = super()._dual_ray(moves, x)
        if found or candidate is None or not candidate.any():
            return found
        sharp = self._sharpened(candidate, A)
        return [sharp] if sharp is not None and self._is_dual_ray([sharp], x) else None

    def _sharpened(self, y: Array, A: Matrix) -> Array | None:
        """The noise in y keeps Aᵀy from cancelling. Each entry of both moves in proportion to its
        size, so signs are kept, and what is only noise goes to 0."""
        workspace, f, ((g, _),) = self._workspace, self._problem.f, self._problem.terms
        products, (u, v) = workspace.products[0], units(workspace)
        y /= np.abs(y / v).max()
        w = -products.adjoint(y)
        bounded = f.bounded_part(w)
        if np.abs((w - bounded) * u).max() > _NEARLY or margin(g, y) + margin(f, bounded) <= 0:
            return None
        if not (foreseen := affordable(System(A))):
            return None
        cost = foreseen.cost
        factoring = (
            cost.factoring.multiplications + cost.of_rows.multiplications
        ) / A.multiplications
        if workspace.work.left_after(0) < _ROUNDS * factoring:
            return None
        move = Stored(np.zeros(len(w)))
        factor = foreseen.lend(move.buffer)
        solving = workspace.program(factor.solving(move))
        for _ in range(_ROUNDS):
            move.array[:] = w - bounded
            tries = factor.update(y * y + _LEAST_WEIGHT * v * v, bounded**2 + _LEAST_WEIGHT / u**2)
            workspace.work.count(0, tries * factoring)
            solving.run()
            change = y * products.forward(move.array)
            y = np.where(np.abs(change) < _IS_NOISE, y + y * change, 0.0)
            w = -products.adjoint(y)
            bounded = f.bounded_part(w)
            if np.all(np.abs(w - bounded) <= CANCELS * products.column_sizes(y)):
                return y
        return None
