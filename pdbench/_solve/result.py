"""What a run gives back."""

from dataclasses import dataclass, field, replace
from enum import StrEnum
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from pdbench._solve.log import Columns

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
    INFEASIBLE = "infeasible"
    """No x meets the constraints, as a ray shows."""
    UNBOUNDED = "unbounded"
    """The objective falls without end along a ray."""
    STALLED = "stalled"
    """Rounding keeps the measure above the tolerance."""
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
    violation: float
    """The most by which Ax breaks a constraint of g."""
    s: float
    iterations: int
    epochs: int
    seconds: float
    message: str
    """If it did not converge, why, and what to do next."""
    x: Any = field(repr=False)
    """An array, or a dict with one for each named part."""
    ray: Any = field(repr=False)
    """If infeasible, a direction of y that shows it. If unbounded, one of x."""
    _y: NDArray[Any] = field(repr=False)
    _log_columns: Columns = field(repr=False)

    @cached_property
    def y(self) -> NDArray[Any]:
        # Only now in double precision: a volume's is larger than all that the run needed.
        return self._y.astype(np.result_type(self._y, np.float64), copy=False)

    @cached_property
    def log(self) -> "pd.DataFrame":
        """The first and the last iterate, the checks between them, and the changes of s."""
        import pandas as pd  # only now: it takes longer to import than a small problem to solve

        return pd.DataFrame(self._log_columns)


def one_after_another(first: Result, second: Result) -> Result:
    """The second's answer, with the work and the log of both."""
    spent = {"iteration": first.iterations, "epoch": first.epochs, "seconds": first.seconds}
    log = {
        name: np.concatenate([before, second._log_columns[name][1:]])
        for name, before in first._log_columns.items()
    }
    handover = len(first._log_columns["event"])
    log["event"][handover - 1] = ""
    for name, amount in spent.items():
        log[name][handover:] = np.add(log[name][handover:], amount)
    return replace(
        second,
        algorithm=f"{second.algorithm}, after {first.algorithm}",
        iterations=first.iterations + second.iterations,
        epochs=first.epochs + second.epochs,
        seconds=first.seconds + second.seconds,
        _log_columns=log,
    )
