"""When a run is looked at, and which looks get a row in the log. Neither changes the iterates."""

import math
from typing import NamedTuple

from pdbench._algorithms.method import Method
from pdbench._model.problem import Problem
from pdbench._solve.settings import Stop

_SHORTEST, _SHARE = 10, 0.05  # the most by which a run overshoots its stopping point
_RERUN_SHARE = 0.1  # the same, where each look takes a whole run
# A stencil's step is so cheap that a look costs more than one, and a row of the log several.
_STENCIL_EPOCHS, _STENCIL_ROW_SHARE, _STENCIL_LOOK_SHARE = 30, 0.15, 0.3


class Looks(NamedTuple):
    """Looks are `shortest` epochs apart, or that `share` of the run so far if it is more."""

    shortest: int
    share: float
    paid_for: bool  # whether they and the set-up count as passes. In the paper only steps do
    few_rows: bool
    when_hopeful: bool  # whether a look waits until it may succeed
    repair_when_hopeful: bool  # and likewise the repair of y


def looks_for(
    problem: Problem, stop: Stop, random: bool, resumes: bool = True, paid_for: bool = False
) -> Looks:
    if stop.check_every:
        return Looks(stop.check_every, 0.0, paid_for, False, False, False)
    as_costly = problem._optimality.shortest_wait(problem)
    shortest, share = (max(_SHORTEST, as_costly), _SHARE) if resumes else (1, _RERUN_SHARE)
    few_rows = not random and all(A.stencil_radius for _, A in problem.all_terms)
    is_picture = problem.layout.is_picture  # whose repair costs several steps
    compared_by_gap = stop.tol > 0 and not paid_for and stop.measure != "suboptimality"
    when_hopeful = few_rows and paid_for
    return Looks(
        shortest, share, paid_for, few_rows, when_hopeful, is_picture and not compared_by_gap
    )


def growth_needed(over_tolerance: float) -> float:
    """The least factor on a picture's run so far, as its gap seldom falls faster than 1/k⁴."""
    return over_tolerance**0.25 if over_tolerance > 1 else 1.0


class Pace:
    def __init__(self, method: Method, stop: Stop, looks: Looks) -> None:
        self._method, self._stop, self._looks = method, stop, looks
        self._work = method.workspace.work
        self._work.limit = stop.max_epochs if looks.paid_for else math.inf
        self._look_passes = 0.0  # the most that a look has taken, if that is paid for
        self.next_look = self._next_row = 0

    @property
    def epochs(self) -> int:
        return self._method.epochs + math.ceil(self._work.passes) * self._looks.paid_for

    @property
    def last_epoch(self) -> int:
        """That leaves room for a last look."""
        return self._stop.max_epochs - math.ceil(self._look_passes)

    def wants_row(self, changed: bool, due: bool) -> bool:
        """A change of s gets none of its own, where that would cost passes or several steps."""
        is_costly = self._look_passes or self._looks.when_hopeful
        return (changed and not is_costly) or (due and self.epochs >= self._next_row)

    def logged(self) -> None:
        if self._looks.few_rows:
            wait = max(_STENCIL_EPOCHS, int(_STENCIL_ROW_SHARE * self.epochs))
            self._next_row = self.epochs + wait

    def looked(self, measure: float, passes: float) -> None:
        epochs, looks, tol = self.epochs, self._looks, self._stop.tol
        if looks.paid_for and self._method.epochs:
            self._look_passes = max(self._look_passes, passes)
        wait = max(looks.shortest, int(looks.share * epochs))
        if looks.when_hopeful:
            growth = growth_needed(measure / tol if tol else math.inf)
            longest = max(_STENCIL_EPOCHS, _STENCIL_LOOK_SHARE * epochs)
            wait = max(wait, int(min(longest, (epochs + 1) * (growth - 1))))
        self.next_look = min(epochs + wait, self.last_epoch)
