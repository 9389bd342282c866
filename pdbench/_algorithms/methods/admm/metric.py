"""The exact metric, M = KᵀRK for K = [A; I], and the weights R that it has."""

import math
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from pdbench._algorithms.metric import Metric, Scaling
from pdbench._kernels.formulas import Array
from pdbench._model.balance import balance
from pdbench._model.workspace import Workspace
from pdbench.functions import SquaredDistance
from pdbench.functions._base import Function
from pdbench.operators._matrix import Matrix

RESTING = 1e-4  # a row at rest counts as moving this share of the typical move
SPREAD = 1e8  # how far a row's weight may be from s
KEEP = GAIN = 0.5
LARGEST_FACTOR = 10.0


class Block(NamedTuple):
    """A function, and the rows of K that it takes."""

    h: Function
    rows: slice

    @property
    def is_quadratic(self) -> bool:
        """Then its own curvature is its weight, and the solve minimises it exactly."""
        return isinstance(self.h, SquaredDistance) and self.h.strong_convexity > 0

    def shared(self, v: Array) -> Array:
        """For each of its rows, the mean of v over those that its prox couples."""
        if self.h.group == 1:
            return v[self.rows]
        groups = v[self.rows].reshape(self.h.group or -1, -1 if self.h.group else 1)
        return np.broadcast_to(groups.mean(axis=0), groups.shape).ravel()


class FactorisedMetric(Metric):
    """Row j of K has the weight ρ_j = s · spread_j · unit_j, unless it is a quadratic's."""

    def __init__(self, workspace: Workspace, A: Matrix) -> None:
        problem = workspace.problem
        functions = *(g for g, _ in problem.all_terms), problem.f
        ends = list(accumulate((each.A.range.size for each in problem.all_terms), initial=0))
        ends.append(ends[-1] + A.domain.size)
        self.blocks = [Block(h, slice(*ends[k : k + 2])) for k, h in enumerate(functions)]
        self.split_blocks = [
            each for each in self.blocks if each.rows.stop > each.rows.start and not each.is_quadratic
        ]
        self.rho, self.spread = np.ones(ends[-1]), np.ones(ends[-1])
        self._is_split = np.zeros(ends[-1], dtype=bool)
        for block in self.split_blocks:
            self._is_split[block.rows] = True
        for block in self.blocks:
            if isinstance(block.h, SquaredDistance) and block.is_quadratic:
                self.rho[block.rows] = block.h.weight
        self.rows, self.columns = self.rho[: ends[-2]], self.rho[ends[-2] :]
        self.is_all_quadratic = not self._is_split[: ends[-2]].any()
        self.units = self._units(workspace, A)
        columns = self.units[ends[-2] :]
        super().__init__(problem, [Scaling(1.0, self.units[b.rows], columns) for b in self.blocks[:-1]])

    def _units(self, workspace: Workspace, A: Matrix) -> Array:
        if self.is_all_quadratic:
            workspace.work.count(-1)
            squares = A.column_squares(self.rows)
            rows, columns = self.rows, np.where(squares > 0, squares, squares.max() or 1.0)
        else:
            rows, columns = balance(workspace, A)
        units = np.concatenate([rows, columns])
        for block in self.split_blocks:
            units[block.rows] = block.shared(units)
        return units

    def set(self, s: float) -> None:
        self.s, self.was_split = s, False
        np.copyto(self.rho, s * self.spread * self.units, where=self._is_split)
        for block, share in zip(self.blocks[:-1], self.shares, strict=False):
            if share != 1 and not block.is_quadratic:
                self.rho[block.rows] *= share

    def split(self, problem: object) -> None:
        """Each term has its own units already."""

    def follow(self, dz: Array, dy: Array) -> None:
        """s and each row's weight go half way to the ratio of how far y and z have moved."""
        of_z, of_y = dz * dz * self.units, dy * dy / self.units
        for block in self.split_blocks:
            if block.h.group != 1:
                of_z[block.rows], of_y[block.rows] = block.shared(of_z), block.shared(of_y)
        count = np.count_nonzero(self._is_split)
        typical_z, typical_y = math.sqrt(of_z.sum() / count), math.sqrt(of_y.sum() / count)
        if not 0 < typical_z + typical_y < math.inf:
            return
        if not (typical_z and typical_y):
            self.set(self.s * (LARGEST_FACTOR if typical_y else 1 / LARGEST_FACTOR))
            return
        change = math.sqrt(typical_y / typical_z / self.s)
        ratios = (np.sqrt(of_y) / typical_y + RESTING) / (np.sqrt(of_z) / typical_z + RESTING)
        self.spread[:] = self.spread**KEEP * ratios**GAIN
        self.set(self.s * change)
