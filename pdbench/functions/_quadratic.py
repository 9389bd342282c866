"""½xᵀPx, as the f2 of a program."""

import math
from functools import cached_property

import numpy as np

from pdbench._kernels.formulas import (
    Array,
    Expression,
    Formula,
    Operand,
    Stored,
    largest,
    stored,
    total,
    where,
)
from pdbench._kernels.program import evaluated
from pdbench.functions._base import Function
from pdbench.operators._matrix import Matrix


class Quadratic(Function):
    """P must be symmetric and positive semidefinite."""

    group, flat_sides, takes_single = None, (True, True), False

    def __init__(self, P: Matrix) -> None:
        self.P = P

    @property
    def smoothness(self) -> float:  # type: ignore[override]
        return self.P.norm

    def gradient_of(self, x: Formula) -> Formula:
        return self.P.forward(stored(x))

    def value_of(self, x: Formula) -> Expression:
        return total(0.5 * x * self.gradient_of(x))

    def conjugate_of(self, y: Formula) -> Expression:
        """Only a bound from above, since the true one takes P's inverse."""
        return where(largest(abs(y)) > 0, math.inf, 0.0)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        raise TypeError("a quadratic has no cheap prox, so it can only be f2")

    @cached_property
    def curvature(self) -> Array:
        """A diagonal that is at least P, by Schur's test, and is near it in any units."""
        roots = np.sqrt(self.P.diagonal)
        units = np.divide(1, roots, out=np.zeros_like(roots), where=roots > 0)
        return roots * evaluated(self.P.row_sums(Stored(units)), len(units))
