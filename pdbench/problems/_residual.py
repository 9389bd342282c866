"""The stopping test for a problem that has no certificate."""

import math
from collections.abc import Callable

import numpy as np

from pdbench._kernels.vectors import Array
from pdbench.problems._problem import Problem
from pdbench.problems._space import Point

_PROBES = 16


class RelativeResidual:
    """The larger of the two residuals, each over the size of the terms that cancel in it.

    The shortest column and row set those sizes, or a long one would hide the errors of all others.
    As in the relative gap, their floor is 1, or less if the `first` residuals are tiny.
    """

    def __init__(self, problem: Problem, first: tuple[float, float], in_norm_1: bool) -> None:
        A, f2 = problem._A, problem._f2
        m, n = A.shape
        self._to_norm_2 = [1 / math.sqrt(size or 1) if in_norm_1 else 1.0 for size in (n, m)]
        (self._column, across), (self._row, down) = _shortest(A.rmatvec, m), _shortest(A.matvec, n)
        self._of_f2 = _shortest(f2._B.rmatvec, f2._B.shape[0]) if f2 else (0.0, 1.0)
        evenness = min(across, self._of_f2[1]), down
        self._floors = [
            min(1.0, each * even) for each, even in zip(self._scaled(first), evenness, strict=True)
        ]

    def _scaled(self, residuals: tuple[float, float]) -> list[float]:
        return [factor * each for factor, each in zip(self._to_norm_2, residuals, strict=True)]

    def __call__(self, point: Point, residuals: tuple[float, float]) -> float:
        sizes = (
            self._column * _norm(point.flat_y) + self._of_f2[0] * _norm(point.u),
            self._row * _norm(point.x),
        )
        return max(
            residual and residual / (floor + size or math.ulp(0))
            for residual, floor, size in zip(
                self._scaled(residuals), self._floors, sizes, strict=True
            )
        )


def _shortest(product: Callable[[Array], Array], size: int) -> tuple[float, float]:
    """About the length of a map's shortest row that is not empty, and that over the longest's."""
    rng = np.random.default_rng(0)
    squares = sum(product(rng.standard_normal(size)) ** 2 for _ in range(_PROBES))
    lengths = np.sqrt(np.asarray(squares) / _PROBES)
    lengths = lengths[lengths > 1e-13 * lengths.max(initial=0)]  # less is rounding, as of an FFT
    return (
        (float(lengths.min()), float(lengths.min() / lengths.max())) if len(lengths) else (0.0, 1.0)
    )


def _norm(v: Array | None) -> float:
    return 0.0 if v is None else math.sqrt((v * v).sum())
