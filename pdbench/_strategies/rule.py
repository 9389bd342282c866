import math
from abc import ABC, abstractmethod

from pdbench._strategies.step import Step


class Rule(ABC):
    """A built-in strategy: `step -> s` like any other, which may also say when it has no work."""

    first: float | None = None  # an s to start from, in place of the one given
    wake: float = 0  # the loop may skip calls before this epoch, and so stay in compiled code
    tolerated = 0.0  # it may also skip them while neither residual is so many times the other
    rate: float = math.nan  # its last estimate of the rate of convergence an epoch, for the log

    def guess(self) -> None:  # noqa: B027 (most rules have none)
        """Called at a cold start. It may set `first` from the data."""

    @abstractmethod
    def __call__(self, step: Step) -> float: ...
