"""Constraints that bound their argument."""

import math
from abc import abstractmethod
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from pdbench._arrays import length
from pdbench._checks import number
from pdbench._kernels.formulas import (
    Array,
    Computed,
    Expression,
    Formula,
    Operand,
    Stages,
    Stored,
    largest,
    norm,
    stored,
    total,
    where,
)
from pdbench._kernels.loops import at, loop, put
from pdbench._kernels.stages import called
from pdbench.functions._base import Function
from pdbench.operators._layout import Layout

_ON_THE_BORDER = 1e-12  # how near a projection lands, as a share of the sizes in it
_PLACES_A_TILE = 1024


class Bounded(Function):
    group, takes_single = None, False
    constrained = True

    @abstractmethod
    def nearest_of(self, x: Formula) -> Formula: ...

    def value_of(self, x: Formula) -> Expression:
        return 0.0

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return self.nearest_of(v)

    def bounded_part(self, v: Array) -> Array:
        return v


class Ball(Bounded):
    """The constraint ‖x − b‖₂ ≤ radius."""

    takes_complex = True

    def __init__(self, b: ArrayLike, radius: float) -> None:
        self.b, self.radius = self.data("b", b), number("radius", radius)
        self.is_round = self.radius > 0

    def nearest_of(self, x: Formula) -> Formula:
        distance = norm(x - self.b)
        return where(distance > self.radius, self.b + self.radius / distance * (x - self.b), x)

    def excess_of(self, x: Formula) -> Expression:
        return norm(x - self.b) - self.radius - _ON_THE_BORDER * (self.radius + 0.01 * norm(x))

    def conjugate_of(self, y: Formula) -> Expression:
        return total(y * self.b) + self.radius * norm(y)

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        moved, most = v - step * self.b, step * self.radius
        size = norm(moved)
        return where(size > most, 1 - most / size, 0.0) * moved

    def support_terms(self, v: Array) -> Array:
        return v * (self.b + self.radius * v / (length(v) or 1.0))


class Simplex(Bounded):
    """The constraint that x ≥ 0 sums to `total` along its first axis, or its channel axis."""

    _count: int  # of the entries along that axis, once it is fitted

    def __init__(self, total: float = 1.0) -> None:
        self.total = number("total", total, positive=True)

    def fitted(self, layout: Layout, subject: str) -> Self:
        h = super().fitted(layout, subject)
        h._count = layout.shape[layout.order[0] if layout.order else 0]
        return h

    def nearest_of(self, x: Formula) -> Formula:
        return Computed(x.size or 0, np.float64, partial(self._projecting, stored(x)))

    def _projecting(self, v: Stored, out: Stored) -> Stages:
        size = v.size or 0
        tiles = -(-size // self._count // _PLACES_A_TILE)
        return loop(_project, self._count, self.total, v, out, tiles=tiles, work=8 * size)

    def excess_of(self, x: Formula) -> Expression:
        return largest(abs(x - self.nearest_of(x))) - _ON_THE_BORDER * self.total

    def conjugate_of(self, y: Formula) -> Expression:
        return called(None, lambda v: self.support_terms(v).sum(), y)

    def support_terms(self, v: Array) -> Array:
        return np.tile(
            v.reshape(self._count, -1).max(axis=0) * self.total / self._count, self._count
        )


def _project(tile: int, count: int, wanted: float, v: Array, out: Array) -> None:
    """x = max(v − level, 0). The level rises to its root as entries fall below it (Michelot)."""
    places = len(v) // count
    for place in range(tile * _PLACES_A_TILE, min((tile + 1) * _PLACES_A_TILE, places)):
        top = -math.inf  # entries are taken from it, so that no large ones cancel
        for k in range(count):
            top = max(top, at(v, k * places + place))
        level, before = -float(wanted), count + 1
        while True:
            above, their_sum = 0, 0.0
            for k in range(count):
                entry = float(at(v, k * places + place) - top)
                if entry > level:
                    above, their_sum = above + 1, their_sum + entry
            if not 0 < above < before:
                break
            level, before = (their_sum - wanted) / above, above
        for k in range(count):
            put(out, k * places + place, max(at(v, k * places + place) - top - level, 0.0))
