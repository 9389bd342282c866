"""What a factorisation of M = P + diag(columns) + Aᵀ diag(rows) A is."""

from abc import ABC, abstractmethod
from itertools import count
from typing import ClassVar, NamedTuple

from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench.operators._matrix import Matrix


class System(NamedTuple):
    """What M is made of. P's diagonal is not read: it is to be added to `columns`."""

    A: Matrix
    P: Matrix | None = None

    @property
    def work(self) -> int:
        return self.A.work + (self.P.work if self.P else 0)

    @property
    def nonzeros(self) -> int:
        """In one triangle of [P, Aᵀ; A, 0]."""
        return self.A.nonzeros + (self.P.nonzeros // 2 if self.P else 0)

    @property
    def size(self) -> int:
        return self.A.range.size + self.A.domain.size

    @property
    def multiplications(self) -> int:
        """In a pass."""
        of_P = self.P.multiplications if self.P else 0
        return 2 * max(self.A.multiplications, self.A.domain.size) + of_P

    @property
    def time_of_a_pass(self) -> float:
        """In the units of an `Effort`."""
        return 1.4 * self.A.work + (0.7 * self.P.work if self.P else 0) + 3 * self.size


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

    def __init__(self, system: System) -> None:
        self.A, self.share = system.A, self.least_share

    def update(self, rows: Array, columns: Array) -> int:
        """Returns how many factorisations that took, or 0 if the weights have overflowed."""
        for tries in count(1):
            if self.is_definite(rows, columns):
                return tries
            if self.share > 1:
                break
            self.share *= 10
        return 0

    @abstractmethod
    def is_definite(self, rows: Array, columns: Array) -> bool:
        """Factorises once. False if a pivot has the wrong sign."""

    @abstractmethod
    def solving(self, v: Stored) -> Stages:
        """The stages that replace v by M⁻¹v."""
