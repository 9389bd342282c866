"""What a factorisation of M = diag(columns) + Aᵀ diag(rows) A is."""

from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench.operators._matrix import Matrix


class Cost(NamedTuple):
    """Of one factorisation and of one solve."""

    factoring: float  # multiplications
    solving: float
    factoring_time: float  # about, in nanoseconds. Only ratios of these are used
    solving_time: float
    entries: float  # of the factor


class Factor(ABC):
    """It factorises M plus a share of M's own diagonal, which rounding cannot make singular.

    A metric may be larger than M. So the share only slows the directions that it outweighs.
    """

    least_share: ClassVar[float]
    cost: Cost

    def __init__(self, A: Matrix) -> None:
        self.A, self.share = A, self.least_share

    def update(self, rows: Array, columns: Array) -> int:
        """Returns how many factorisations that took."""
        tries = 1
        while not self._factorise(rows, columns):
            if self.share > 1:
                raise FloatingPointError("the weights have overflowed")
            self.share, tries = 10 * self.share, tries + 1
        return tries

    @abstractmethod
    def _factorise(self, rows: Array, columns: Array) -> bool:
        """False if a pivot has the wrong sign."""

    @abstractmethod
    def solving(self, v: Stored) -> Stages:
        """The stages that replace v by M⁻¹v."""


def time_of_a_pass(A: Matrix) -> float:
    """In the units of a `Cost`."""
    return 1.4 * A.work + 3 * (A.range.size + A.domain.size)
