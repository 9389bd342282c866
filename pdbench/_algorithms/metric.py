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

    def steps(self, s: float) -> tuple[Vector, Vector]:
        tau, sigma = step_sizes(s, self.norm, self.lipschitz)
        return (
            tau if self.columns is None else Scaled(tau, self.columns),
            sigma if self.rows is None else Scaled(sigma, self.rows),
        )

    def more_cautious(self) -> "Metric":
        """For a rough norm that has proved too small. Columns of length 1 bound the true one."""
        if self.columns is None:
            return self
        return self._replace(norm=max(self.norm, min(1.15 * self.norm, len(self.columns) ** 0.5)))

    def largest_relaxation(self, s: float) -> float:
        tau, sigma = step_sizes(s, self.norm, self.lipschitz)
        return 2 - self.lipschitz / 2 / (1 / tau - sigma * self.norm**2) if self.lipschitz else 2.0


def uniform(problem: Problem) -> Metric:
    return Metric(problem._norm, problem._lipschitz)


def can_equilibrate(problem: Problem) -> bool:
    return isinstance(problem._A, Matrix) and problem._f._separable and not problem._f2


def equilibrated(problem: Problem, rows_too: bool) -> Metric:
    """Gives the columns of A one length, and its rows nearly so if `rows_too`."""
    A = problem._A
    squares = A._squared()
    columns, rows, passes = _inverse(squares.sum(axis=0)), None, 1
    if rows_too:
        rows = _inverse(_weighted_sums(squares, columns))
        rows *= (1 / rows).mean()
        columns, passes = _inverse(_weighted_sums(squares.T, rows)), 2
    right, left = np.sqrt(columns), 1.0 if rows is None else np.sqrt(rows)
    norm, steps = largest_singular_value(
        lambda x: left * A.matvec(right * x),
        lambda y: right * A.rmatvec(left * y),
        A.shape,
        _ROUGHLY,
    )
    return Metric(norm * math.sqrt(1.01) or 1.0, 0.0, columns, rows, passes + steps)


def _weighted_sums(matrix: Any, weights: Array) -> Array:
    # einsum, because a dense @ goes to BLAS, whose sums depend on its threads.
    return (
        np.einsum("ij,j->i", matrix, weights)
        if isinstance(matrix, np.ndarray)
        else matrix @ weights
    )


def _inverse(squares: Array) -> Array:
    """An empty row or column takes the longest step of the others."""
    filled = squares > 0
    return 1 / np.where(filled, squares, squares[filled].min() if filled.any() else 1.0)
