"""When a run is checked, and which checks get a row in the log. Neither changes the iterates."""

import math

from pdbench._algorithms.method import Method
from pdbench._model.program import LinearProgram
from pdbench._solve.settings import Stop

_CHECK_EPOCHS, _CHECK_SHARE = 10, 0.05  # the most by which a run overshoots its stopping point
_RERUN_SHARE = 0.1  # the same, where each check takes a whole run
# A small linear program takes thousands of steps, each far cheaper than a check.
_PROGRAM_EPOCHS, _WORK_OF_A_CHECK = 64, 1_000_000
# A stencil's step is so cheap that a check costs more than one, and a row of the log several.
_STENCIL_EPOCHS, _STENCIL_ROW_SHARE, _STENCIL_CHECK_SHARE = 30, 0.15, 0.3


def growth_needed(over_tolerance: float) -> float:
    """The least factor on a picture's run so far, as its gap seldom falls faster than 1/k⁴."""
    return over_tolerance**0.25 if over_tolerance > 1 else 1.0


class Pace:
    """The default pays for every pass. A named algorithm pays for its steps, as in the paper."""

    def __init__(self, method: Method, stop: Stop, is_default: bool) -> None:
        self._method, self._stop, self.is_default = method, stop, is_default
        stencil = all(A.stencil_radius for _, A in method.problem.all_terms)
        self._few_rows = stencil and not (method.random or stop.check_every)
        self._shortest = _CHECK_EPOCHS
        if isinstance(method.problem, LinearProgram):
            as_costly = min(_PROGRAM_EPOCHS, _WORK_OF_A_CHECK // method.problem.work)
            self._shortest = max(_CHECK_EPOCHS, as_costly)
        self._share = _CHECK_SHARE
        if not method.resumes:
            self._shortest, self._share = 1, _RERUN_SHARE
        self._check_passes = 0.0  # the most that a check has taken
        self.next_check = self._next_row = 0
        method.workspace.most_passes = stop.max_epochs if is_default else math.inf

    @property
    def epochs(self) -> int:
        return self._method.epochs + math.ceil(self._method.workspace.passes) * self.is_default

    @property
    def last_epoch(self) -> int:
        """That leaves room for a last check."""
        return self._stop.max_epochs - math.ceil(self._check_passes)

    def wants_row(self, changed: bool, due: bool) -> bool:
        """The default takes none between its checks, where that costs passes or several steps."""
        thrifty = self.is_default and (self._check_passes or self._few_rows)
        return (changed and not thrifty) or (due and self.epochs >= self._next_row)

    def logged(self) -> None:
        if self._few_rows:
            wait = max(_STENCIL_EPOCHS, int(_STENCIL_ROW_SHARE * self.epochs))
            self._next_row = self.epochs + wait

    def checked(self, measure: float, passes: float) -> None:
        epochs, stop = self.epochs, self._stop
        if self.is_default and self._method.epochs:
            self._check_passes = max(self._check_passes, passes)
        wait = stop.check_every or max(self._shortest, int(self._share * epochs))
        if self._few_rows and self.is_default:  # none is needed until it may succeed
            growth = growth_needed(measure / stop.tol if stop.tol else math.inf)
            longest = max(_STENCIL_EPOCHS, _STENCIL_CHECK_SHARE * epochs)
            wait = max(wait, int(min(longest, (epochs + 1) * (growth - 1))))
        self.next_check = min(epochs + wait, self.last_epoch)
