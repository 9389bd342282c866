"""What a factorisation of M = diag(columns) + Aᵀ diag(rows) A is."""

from abc import ABC, abstractmethod
from itertools import count
from typing import ClassVar, NamedTuple

from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench.operators._matrix import Matrix


class Effort(NamedTuple):
    multiplications: float = 0.0
    time: float = 0.0  # about, in nanoseconds. Only ratios of these are used


class Cost(NamedTuple):
    factoring: Effort
    solving: Effort
    entries: float  # of the factor
    of_rows: Effort = Effort()  # what a factorisation takes more, if the rows' weights have changed

    @property
    def factoring_time(self) -> float:
        return self.factoring.time + self.of_rows.time


class Factor(ABC):
    """It factorises M plus a share of M's own diagonal, which rounding cannot make singular.

    A metric may be larger than M. So the share only slows the directions that it outweighs.
    """

    least_share: ClassVar[float]
    cost: Cost

    def __init__(self, A: Matrix) -> None:
        self.A, self.share = A, self.least_share

    def update(self, rows: Array, columns: Array) -> int:
        """Returns how many factorisations that took, or 0 if the weights have overflowed."""
        for tries in count(1):
            if self._factorise(rows, columns):
                return tries
            if self.share > 1:
                break
            self.share *= 10
        return 0

    @abstractmethod
    def _factorise(self, rows: Array, columns: Array) -> bool:
        """False if a pivot has the wrong sign."""

    @abstractmethod
    def solving(self, v: Stored) -> Stages:
        """The stages that replace v by M⁻¹v."""


def time_of_a_pass(A: Matrix) -> float:
    """In the units of an `Effort`."""
    return 1.4 * A.work + 3 * (A.range.size + A.domain.size)
