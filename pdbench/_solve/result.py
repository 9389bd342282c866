"""What a run gives back."""

from dataclasses import dataclass, field
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING

from pdbench._kernels.vectors import Array
from pdbench._solve.log import Row

if TYPE_CHECKING:
    import pandas as pd


class Status(StrEnum):
    """Why a run stopped. Each compares equal to its string."""

    CONVERGED = "converged"
    """The measure met the tolerance."""
    MAX_EPOCHS = "max-epochs"
    """The epochs ran out first."""
    MAX_SECONDS = "max-seconds"
    """The time ran out first."""
    DIVERGED = "diverged"
    """The iterates overflowed."""
    FAILED = "failed"
    """The run raised an error. Only experiments record this: `solve` lets the error through."""


@dataclass(frozen=True, eq=False)
class Result:
    status: Status
    algorithm: str
    """The one that ran. For `auto`, what it chose."""
    measure: str
    """What the stopping test read."""
    objective: float
    gap: float
    """A certificate: objective − optimum ≤ gap. NaN if the problem has none."""
    s: float
    iterations: int
    epochs: int
    seconds: float
    x: Array = field(repr=False)
    y: Array = field(repr=False)
    _rows: list[Row] = field(repr=False)

    @cached_property
    def log(self) -> "pd.DataFrame":
        """The first and the last iterate, the checks between them, and the changes of s."""
        import pandas as pd  # only now: it takes longer to import than a small problem to solve

        return pd.DataFrame([row[:-1] for row in self._rows], columns=Row._fields[:-1])
