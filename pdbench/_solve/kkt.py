"""The usual test for linear programs. docs/programs.md defines it."""

from typing import Any

import numpy as np

from pdbench._kernels.formulas import Operand, norm, sqrt, total
from pdbench._kernels.program import Reading, evaluated
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace
from pdbench._solve.residual import column_sizes, negligible


class Kkt:
    def __init__(self, workspace: Workspace) -> None:
        problem: Any = workspace.problem
        self._workspace, self._f, self._g = workspace, problem.f, problem.g
        self._c, self._b = problem.sizes
        self._readings: dict[Point, Reading] = {}

    def __call__(self, point: Point) -> float:
        return float(np.max(self.errors(point)))  # which keeps a NaN

    def errors(self, point: Point) -> tuple[float, float, float]:
        """Of Ax, of the reduced costs, and of the objective."""
        if point not in self._readings:
            self._readings[point] = self._workspace.reading(self._numbers(point))
        outside, unpriced, P, D = self._readings[point]()
        return outside / (1 + self._b), unpriced / (1 + self._c), abs(P - D) / (1 + abs(P) + abs(D))

    def worst_cost(self, point: Point, tol: float) -> float:
        """Each wrong-signed reduced cost, over its own terms. Large costs hide it in a norm."""
        f, y = self._f, np.abs(point.y_arrays[0])
        wrong = np.abs(evaluated(f.unpriced_of(point.descent - f.c), len(point.x.array)))
        if not wrong.any():
            return 0.0
        y += negligible(y, tol)
        costs = np.abs(np.atleast_1d(f.c))  # where there is none, the smallest stands in
        least = costs[costs > 0].min() if costs.any() else 0.0
        sizes = np.maximum(costs, least) + column_sizes(
            self._workspace, self._workspace.problem.A, y
        )
        with np.errstate(divide="ignore"):
            return float((wrong[wrong > 0] / sizes[wrong > 0]).max())

    def _numbers(self, point: Point) -> list[Operand]:
        f, g, (y,), (Ax,) = self._f, self._g, point.y, point.Ax
        w = point.descent - f.c  # the negative of the reduced costs
        unpriced, stray = f.unpriced_of(w), g.unpriced_of(y)
        D = f.offset - f.support_of(w) - g.support_of(y)
        dual_residual = sqrt(total(unpriced * unpriced) + total(stray * stray))
        return [norm(Ax - g.nearest_of(Ax)), dual_residual, f.value_of(point.x), D]
