"""Step sizes that differ from one coordinate to the next."""

import math
from typing import Any, NamedTuple

import numpy as np

from pdbench._algorithms.vu_condat import step_sizes
from pdbench._kernels.vectors import Array, Scaled, Vector
from pdbench.operators._matrix import Matrix
from pdbench.operators._norm import largest_singular_value
from pdbench.problems._problem import Problem

_ROUGHLY = 2e-2  # mostly enough for a norm to within γ


class Metric(NamedTuple):
    """τ_i = τ · columns_i and σ_j = σ · rows_j: A is scaled, but x and y are not."""

    norm: float  # of the scaled A
    lipschitz: float
    columns: Array | None = None
    rows: Array | None = None
    passes: int = 0  # that it took to find
    bound: float = 0.0  # on the true norm, where `norm` is rough

    def steps(self, s: float) -> tuple[Vector, Vector]:
        tau, sigma = step_sizes(s, self.norm, self.lipschitz)
        return (
            tau if self.columns is None else Scaled(tau, self.columns),
            sigma if self.rows is None else Scaled(sigma, self.rows),
        )

    def more_cautious(self) -> "Metric":
        """For rough norms that have proved too small."""
        growth = 1.15 if self.norm < self.bound else 1.0
        return self._replace(norm=growth * self.norm, lipschitz=growth**2 * self.lipschitz)

    def largest_relaxation(self, s: float) -> float:
        tau, sigma = step_sizes(s, self.norm, self.lipschitz)
        return 2 - self.lipschitz / 2 / (1 / tau - sigma * self.norm**2) if self.lipschitz else 2.0


def uniform(problem: Problem) -> Metric:
    return Metric(problem._norm, problem._lipschitz)


def can_equilibrate(problem: Problem) -> bool:
    return problem._f._separable and all(isinstance(each, Matrix) for each in matrices(problem))


def matrices(problem: Problem) -> list[Any]:
    return [problem._A, problem._f2._B] if problem._f2 else [problem._A]


def equilibrated(problem: Problem, rows: Array | None = None) -> Metric:
    """Gives the columns one length: those of f2's matrix, or else of A once `rows` weigh it."""
    A, f2, passes = problem._A, problem._f2, 1
    if f2:
        columns = _inverse(f2._B._column_squares())
        rows = _inverse(A._row_squares(columns)) if problem._g._separable else None
    else:
        if not problem._g._finite and problem._g._separable:  # a constraint's scale means nothing
            rows, passes = _inverse(A._row_squares()), 2
        columns = _inverse(A._column_squares(rows))
    norm, steps = _scaled_norm(A, rows, columns)
    norm_of_B, more = _scaled_norm(f2._B, None, columns) if f2 else (0.0, 0)
    lipschitz = f2._h._smoothness * norm_of_B**2 if f2 else 0.0
    bound = math.sqrt(len(columns) + (0 if rows is None else len(rows)))  # as their lengths are 1
    return Metric(norm or 1.0, lipschitz, columns, rows, passes + max(steps, more), bound)


def unscaled(problem: Problem) -> Metric:
    """As `uniform`, with no f2, but its passes are counted: one is for the choice not to scale."""
    columns = np.ones(problem._A.shape[1])
    norm, steps = _scaled_norm(problem._A, None, columns)
    bound = math.sqrt(problem._A._squares.sum())
    return Metric(norm or 1.0, 0.0, columns, None, 1 + steps, bound)


def _scaled_norm(A: Matrix, rows: Array | None, columns: Array) -> tuple[float, int]:
    right, left = np.sqrt(columns), 1.0 if rows is None else np.sqrt(rows)
    norm, steps = largest_singular_value(
        lambda x: left * A.matvec(right * x),
        lambda y: right * A.rmatvec(left * y),
        A.shape,
        _ROUGHLY,
    )
    return norm * math.sqrt(1.01), steps


def _inverse(squares: Array) -> Array:
    """An empty row or column takes the longest step of the others."""
    filled = squares > 0
    return 1 / np.where(filled, squares, squares[filled].min() if filled.any() else 1.0)
