"""Whether the default factorises: at once, after a try of the diagonal metric, or never."""

from typing import NamedTuple

from pdbench._algorithms.methods.admm.stack import rows_of, system_of
from pdbench._algorithms.structure import Structure
from pdbench._factors.base import Effort, System
from pdbench._factors.choice import LARGE, MOST_PASSES, Forecast, affordable, needs_ordering
from pdbench._model.objective import Objective

BEFORE_ORDERING = 1000  # passes, since that may take as long as a hundred or two
PYTHON_A_PASS, PYTHON_A_FACTOR = 3e3, 2e5  # in the units of `time_of_a_pass`


class Usual(NamedTuple):
    """What a run of some kind takes."""

    factorisations: int
    steps: int
    diagonal_passes: int  # with the other metric


QUADRATIC, SMOOTH, KINKED = Usual(1, 8, 60), Usual(14, 120, 60), Usual(22, 260, 3000)


class Prospect(NamedTuple):
    """Of a whole run in the factorised metric."""

    foreseen: Forecast
    passes: float  # as they will be counted
    as_long: float  # the passes of the diagonal metric that would take the same time


class ByCost:
    def __init__(self, system: System, structure: Structure) -> None:
        self._system, self._structure = system, structure
        usual = KINKED if structure.polyhedral or structure.program or structure.conic else SMOOTH
        self._usual = QUADRATIC if structure.quadratic else usual

    def at_once(self) -> Prospect | None:
        """If it should beat a usual run in the diagonal metric."""
        passes, a_pass = self._usual.diagonal_passes, self._system.time_of_a_pass
        if passes < BEFORE_ORDERING and needs_ordering(self._system):
            return None
        row_changes = 1 if self._structure.least_squares else self._usual.factorisations
        most = passes * (a_pass + PYTHON_A_PASS) / a_pass / row_changes
        prospect = self._prospect(affordable(self._system, min(most, MOST_PASSES)))
        return prospect if prospect and prospect.as_long <= passes else None

    @property
    def patience(self) -> int:
        """The passes in the diagonal metric before which it is not worth asking for `later`."""
        is_free = self._system.work >= LARGE or not needs_ordering(self._system)
        return max(self._usual.diagonal_passes // 3, 0 if is_free else BEFORE_ORDERING)

    def later(self) -> Prospect | None:
        return self._prospect(affordable(self._system))

    def _prospect(self, foreseen: Forecast | None) -> Prospect | None:
        if not foreseen:
            return None
        usual, cost, a_pass = self._usual, foreseen.cost, self._system.time_of_a_pass
        whole = Effort(self._system.multiplications, a_pass)
        # Rows of least squares keep their weights, and then a step through AᵀA needs no pass.
        by_gram = self._structure.least_squares and cost.of_rows.time > 0
        parts = [
            (usual.factorisations, cost.factoring),
            (usual.factorisations, Effort(0, PYTHON_A_FACTOR)),
            (1 if by_gram else usual.factorisations, cost.of_rows),
            (usual.steps, cost.solving),
            (usual.steps / (8 if by_gram else 1), whole),
        ]
        multiplications = sum(count * each.multiplications for count, each in parts)
        time = sum(count * each.time for count, each in parts)
        return Prospect(
            foreseen, multiplications / whole.multiplications, time / (a_pass + PYTHON_A_PASS)
        )


def by_cost(problem: Objective, structure: Structure) -> ByCost | None:
    """None if factorising is out of the question."""
    operators = [A for _, A in rows_of(problem)]
    if structure.picture or not all(A.has_entries for A in operators):
        return None
    if len(operators) > 1 and sum(A.work for A in operators) >= LARGE:  # their stack is a copy
        return None
    return ByCost(system_of(problem), structure)
