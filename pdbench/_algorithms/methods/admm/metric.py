"""The exact metric, M = P + KᵀRK for K = [A; I], and the weights R that it has."""

import math
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from pdbench._algorithms.methods.admm.stack import rows_of
from pdbench._algorithms.metric import Metric, Scaling
from pdbench._kernels.formulas import Array, Formula, Stored
from pdbench._model.balance import balance
from pdbench._model.workspace import Workspace
from pdbench.functions import SquaredDistance
from pdbench.functions._base import Function
from pdbench.functions._cost import Cost
from pdbench.operators._base import EPSILON
from pdbench.operators._matrix import Matrix

RESTING = 1e-4  # a row at rest counts as moving this share of the typical move
# A run that takes many restarts may need weights that lie further apart. So that share then falls.
USUAL_RESTARTS, FALL, LEAST_RESTING = 30, 1.3, 1e-7
# A curved function's weights go less far than half way, and later settle. Else they stir the run.
CURVED_WAY, FULL_RESTARTS = 0.35, 10
ROUNDINGS = 1000  # and any as moving so many roundings, or else weights would feed on their noise
MOST = 100.0  # by which s may change at once

Vector = TypeVar("Vector", Stored, Formula)


class Block(NamedTuple):
    """A function, and the rows of K that it takes."""

    h: Function
    rows: slice

    @property
    def is_quadratic(self) -> bool:
        """Then its own curvature is its weight, and the solve minimises it exactly."""
        return isinstance(self.h, SquaredDistance) and self.h.strong_convexity > 0

    def of(self, v: Vector) -> Vector:
        return v.window(self.rows.start, self.rows.stop - self.rows.start)

    def by_group(self, weights: Stored) -> Formula:
        """One of its weights for each group of rows that its prox couples."""
        return self.h.steps_of(self.of(weights))

    def prox(self, v: Formula, step: Formula) -> Formula:
        """A cost is left to the solve: v would else be mostly c/ρ, and lose the digits of x."""
        return self.h.nearest_of(v) if isinstance(self.h, Cost) else self.h.prox_of(v, step)

    def share_out(self, v: Array) -> None:
        """Gives each of its rows the mean over its group."""
        if self.h.group != 1:
            v[self.rows] = self.h.evened(v[self.rows])


class FactorisedMetric(Metric):
    """Row j of K has the weight ρ_j = s · spread_j · units_j, unless it is a quadratic's."""

    _restarts = 0

    def __init__(self, workspace: Workspace, A: Matrix) -> None:
        problem, m = workspace.problem, A.range.size
        functions = *(g for g, _ in rows_of(problem)), problem.f
        sizes = *(each.A.range.size for each in rows_of(problem)), A.domain.size
        spans = pairwise(accumulate(sizes, initial=0))
        self.blocks = [Block(h, slice(*span)) for h, span in zip(functions, spans, strict=True)]
        filled = [each for each in self.blocks if each.rows.stop > each.rows.start]
        self.split_blocks = [each for each in filled if not each.is_quadratic]
        self.is_polyhedral = all(each.h.polyhedral for each in self.split_blocks)
        self.rho, self.spread = np.ones((2, sum(sizes)))
        self.rows, self.columns = self.rho[:m], self.rho[m:]
        self._is_split = np.ones(len(self.rho), dtype=bool)
        for each in filled:
            if isinstance(each.h, SquaredDistance) and each.is_quadratic:
                self.rho[each.rows], self._is_split[each.rows] = each.h.weight, False
        self.has_fixed_rows = not (self._is_split[:m].any() or problem.quadratic)
        self.units = self._units(workspace, A)
        scalings = [Scaling(1.0, self.units[each.rows], self.units[m:]) for each in self.blocks]
        super().__init__(problem, scalings[:-1])

    def _units(self, workspace: Workspace, A: Matrix) -> Array:
        if self.has_fixed_rows:
            workspace.work.count(-1)
            squares = A.column_squares(self.rows)
            rows, columns = self.rows, np.where(squares > 0, squares, squares.max() or 1.0)
        else:
            rows, columns = balance(workspace, A)
        units = np.concatenate([rows, columns])
        for block in self.split_blocks:
            block.share_out(units)
        return units

    def set(self, s: float) -> None:
        self.s, self.was_split = s, False
        np.copyto(self.rho, s * self.spread * self.units, where=self._is_split)
        for block, share in zip(self.blocks, self.shares, strict=False):
            if share != 1 and not block.is_quadratic:
                self.rho[block.rows] *= share

    def split(self, problem: object) -> None:
        """Each term has its own units already."""

    def ratio(self, z: Array, y: Array) -> float:
        """‖y‖/‖z‖, in their units. NaN if either is 0."""
        of_z, of_y = (self._typical(each) for each in self._squares(z, y))
        return of_y / of_z if of_y and of_z else math.nan

    def follow(self, z: Array, y: Array, last_z: Array, last_y: Array) -> None:
        """s and each row's weight go half way, in logarithm, to how far y has moved over z."""
        moves, sizes = self._squares(z - last_z, y - last_y), self._squares(z, y)
        for move, size in zip(moves, sizes, strict=True):
            # Over all rows: where Ax sits on a kink at 0, only x shows how it is rounded.
            move += (ROUNDINGS * EPSILON) ** 2 * (size + size.sum() / len(size))
            for block in self.split_blocks:
                block.share_out(move)
        of_z, of_y = map(self._typical, moves)
        if not 0 < of_z + of_y < math.inf:
            return
        if not (of_z and of_y):
            self.set(self.s * (10 if of_y else 0.1))
            return
        self._restarts += 1
        resting = max(LEAST_RESTING, RESTING * FALL ** min(0, USUAL_RESTARTS - self._restarts))
        ratios = (np.sqrt(moves[1]) / of_y + resting) / (np.sqrt(moves[0]) / of_z + resting)
        way = 0.5 if self.is_polyhedral else CURVED_WAY * min(1, FULL_RESTARTS / self._restarts)
        ratios /= self.spread
        self.spread *= ratios**way
        self.set(self.s * min(max((of_y / of_z / self.s) ** way, 1 / MOST), MOST))

    def _squares(self, z: Array, y: Array) -> tuple[Array, Array]:
        return z * z * self.units, y * y / self.units

    def _typical(self, squares: Array) -> float:
        return math.sqrt(squares[self._split_rows].sum() / self._count)

    @cached_property
    def _count(self) -> int:
        return max(1, int(self._is_split.sum()))

    @cached_property
    def _split_rows(self) -> slice | NDArray[np.intp]:
        return slice(None) if self._is_split.all() else np.flatnonzero(self._is_split)
