import math

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.formulas import (
    Data,
    Expression,
    Formula,
    Operand,
    largest,
    log,
    log1p,
    maximum,
    sqrt,
    total,
    where,
)
from pdbench.functions._base import Function, spread_length

_INSIDE = 1 - 1e-6  # of the way to the edge of the conjugate's domain, where it is infinite


class Poisson(Function):
    """Σ weight_i · (z_i − counts_i + counts_i log(counts_i / z_i)), with z = x + background ≥ 0.

    This is the Kullback-Leibler divergence. Counts of 0 are fine.
    """

    def __init__(self, counts: ArrayLike, background: ArrayLike = 0, weight: ArrayLike = 1) -> None:
        self.counts = self.data("counts", counts, "weight")
        self.background = self.data("background", background, "weight")
        self.weight = self.data("weight", weight, "weight")
        if not np.all(self.weight):
            raise InputError("weight must be above 0")

    @property
    def lower(self) -> Data:  # type: ignore[override]
        """Where there are counts, the logarithm keeps z above 0."""
        return np.where(self.counts, -math.inf, -self.background)[()]

    def value_of(self, x: Formula) -> Expression:
        z, counts = maximum(x + self.background, 0.0), maximum(self.counts, 0.0)
        excess = (z - counts) / counts
        logarithm = where(abs(excess) < 0.5, log1p(excess), log(z / counts))
        divergence = where(counts > 0, counts * maximum(excess - logarithm, 0.0), z)
        return total(self.weight * divergence)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        pull = step * self.weight
        return _positive_root(v + self.background - pull, pull * self.counts) - self.background

    def conjugate_of(self, y: Formula) -> Expression:
        counts = maximum(self.weight * self.counts, 0.0)
        logarithm = where(counts > 0, counts * log1p(maximum(-y / self.weight, -1.0)), 0.0)
        return total(-logarithm - self.background * y)

    def gauge_of(self, y: Formula) -> Expression:
        share = y / self.weight
        return largest(where(share < 1, share, share / np.where(self.counts, _INSIDE, 1.0)))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        room = self.weight - v - step * self.background
        return self.weight - _positive_root(room, step * (self.weight * self.counts))

    def slope_of(self, x: Formula) -> Expression:
        return spread_length(self.weight, x.size)


def _positive_root(p: Formula, q: Operand) -> Formula:
    """Of z² − pz − q, in a way that does not cancel."""
    far = 0.5 * (abs(p) + sqrt(p * p + 4 * q))
    return where(p < 0, q / far, far)
