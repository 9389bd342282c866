"""The stopping test for a problem that has no certificate."""

import math

from pdbench._kernels.vectors import Array
from pdbench.problems._problem import Problem
from pdbench.problems._space import Point


class RelativeResidual:
    """The larger of the two residuals, each over the size of the terms that cancel in it.

    As in the relative gap, the floor under those sizes is 1, or less for data in tiny units.
    """

    def __init__(self, problem: Problem, first: tuple[float, float], in_norm_1: bool) -> None:
        self._problem = problem
        m, n = problem._A.shape
        self._to_norm_2 = [1 / math.sqrt(size or 1) if in_norm_1 else 1.0 for size in (n, m)]
        self._floors = [min(1.0, each) for each in self._scaled(first)]

    def _scaled(self, residuals: tuple[float, float]) -> list[float]:
        return [factor * each for factor, each in zip(self._to_norm_2, residuals, strict=True)]

    def __call__(self, point: Point, residuals: tuple[float, float]) -> float:
        primal = self._problem._A._gain * _norm(point.flat_y) + _norm(point.gradient)
        dual = _norm(point.x if point.flat_Ax is None else point.flat_Ax)
        return max(
            residual and residual / (floor + size or math.ulp(0))
            for residual, floor, size in zip(
                self._scaled(residuals), self._floors, (primal, dual), strict=True
            )
        )


def _norm(v: Array | None) -> float:
    return 0.0 if v is None else math.sqrt((v * v).sum())
