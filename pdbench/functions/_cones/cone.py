"""All that follows from a cone's projection."""

import copy
import math
from abc import abstractmethod
from collections.abc import Hashable, Sequence
from functools import partial
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbench._checks import InputError, brief, whole
from pdbench._kernels.formulas import (
    Array,
    Computed,
    Data,
    Expression,
    Formula,
    Operand,
    Stages,
    Stored,
    stored,
    total,
)
from pdbench._kernels.program import evaluated
from pdbench._kernels.stages import called
from pdbench.functions._set import Set
from pdbench.operators._layout import Layout

Counts = NDArray[np.int64]
CONES_A_TILE = 512
_ON_THE_BORDER = 1e-12  # how near a projection lands, as a share of its block's size


class Cone(Set):
    """The constraint that each block of x − b lies in a cone."""

    group, flat_sides, takes_single = None, (True, True), False
    constrained = True
    lengths: Counts  # of the blocks, once it is fitted

    def __init__(self, b: ArrayLike) -> None:
        self.b = self.data("b", b)

    @abstractmethod
    def _lengths_in(self, entries: int, subject: str) -> Counts:
        """Raises if no blocks fill that many."""

    @abstractmethod
    def _projecting(self, v: Stored, out: Stored) -> Stages:
        """On the cones themselves, with no b. `out` may be v."""

    def fitted(self, layout: Layout, subject: str) -> Self:
        if layout.order:
            raise InputError(f"{type(self).__name__} takes no picture with its channels last")
        h = super().fitted(layout, subject)
        if h is not self:
            h.lengths = self._lengths_in(layout.size, subject)
        return h

    @property
    def kind(self) -> Hashable:
        return type(self).__name__

    def joined(self, others: Sequence[Self]) -> Self:
        """One batch of it and of fitted cones of its `kind`."""
        parts = [self, *others]
        lengths = np.concatenate([each.lengths for each in parts])
        h = self._copy(Layout((int(lengths.sum()),)))
        h.lengths = lengths
        h.b = np.concatenate([np.broadcast_to(each.b, each.lengths.sum()) for each in parts])
        return h

    def scaled(self, factors: Array) -> Self:
        """The set of x times those, which must be `evened`."""
        h = copy.copy(self)
        h.b = self.b * factors
        return h

    @property
    def starts(self) -> Counts:
        """Of each block, and then the end."""
        return np.append(0, np.cumsum(self.lengths))

    def unpriced_of(self, y: Formula) -> Formula:
        return Computed(y.size or 0, np.float64, partial(self._projecting, stored(y)))

    def nearest_of(self, x: Formula) -> Formula:
        return self.unpriced_of(x - self.b) + self.b

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        moved = stored(v - step * self.b)
        return moved - self.unpriced_of(moved)

    def support_of(self, y: Formula) -> Expression:
        return total(y * self.b)

    def slack_of(self, x: Formula, y: Formula) -> Expression:
        nearest = self.unpriced_of(x - self.b)
        return abs(total(y * nearest)) + total(abs(y * (x - self.b - nearest)))

    def excess_of(self, x: Formula) -> Expression:
        return called(None, self._beyond_rounding, x - self.nearest_of(x), abs(x) + np.abs(self.b))

    def gauge_of(self, y: Formula) -> Expression:
        return called(None, self._beyond_rounding, self.unpriced_of(y), abs(y))

    def _beyond_rounding(self, errors: Array, sizes: Array) -> float:
        largest = partial(np.maximum.reduceat, indices=self.starts[:-1])
        return math.inf if np.any(largest(np.abs(errors)) > _ON_THE_BORDER * largest(sizes)) else 0

    def bounded_part(self, v: Array) -> Array:
        return v - evaluated(self.unpriced_of(Stored(v)), len(v))

    def support_terms(self, v: Array) -> Array:
        return v * self.b

    def evened(self, v: Array) -> Array:
        return np.repeat(np.add.reduceat(v, self.starts[:-1]) / self.lengths, self.lengths)

    def steps_of(self, evened: Stored) -> Formula:
        return evened

    @property
    def outline(self) -> tuple[Data, Data]:
        return self.b, self.b


def checked_counts(name: str, given: ArrayLike) -> Counts:
    """One whole number, or a list of them."""
    if np.ndim(given) > 1 or not np.size(given):
        raise InputError(f"{name} must be a number or a list of numbers, not {brief(given)}")
    return np.array([whole(name, each, least=1) for each in np.ravel(given).tolist()], np.int64)


def filling(lengths: Counts, entries: int) -> Counts | None:
    """The blocks, if they have that many entries. A single one may be repeated."""
    if len(lengths) == 1 and entries and not entries % lengths[0]:
        return np.repeat(lengths, entries // lengths[0])
    return lengths if lengths.sum() == entries else None
