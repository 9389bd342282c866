"""Whether the default factorises: at once, after a try of the diagonal metric, or never."""

from typing import NamedTuple

from pdbench._algorithms.methods.admm.stack import stack_of
from pdbench._algorithms.structure import Structure
from pdbench._factors.base import Effort, time_of_a_pass
from pdbench._factors.choice import LARGE, Forecast, affordable
from pdbench._model.objective import Objective

PYTHON_A_PASS, PYTHON_A_FACTOR = 3e3, 2e5  # in the units of `time_of_a_pass`


class Usual(NamedTuple):
    """What a run of some kind takes."""

    factorisations: int
    steps: int
    diagonal_passes: int  # with the other metric


QUADRATIC, SMOOTH, POLYHEDRAL = Usual(1, 8, 60), Usual(10, 80, 60), Usual(22, 260, 3000)


class Factorising(NamedTuple):
    foreseen: Forecast
    after: int  # passes of the diagonal metric, which by then has taken as long as this will


def when_to_factorise(
    problem: Objective, structure: Structure, most_epochs: int
) -> Factorising | None:
    operators = [A for _, A in problem.all_terms]
    if structure.picture or not all(A.has_entries for A in operators):
        return None
    if len(operators) > 1 and sum(A.work for A in operators) >= LARGE:  # their stack is a copy
        return None
    A = stack_of(problem)
    if not (foreseen := affordable(A)):
        return None
    usual = POLYHEDRAL if structure.polyhedral else SMOOTH
    usual = QUADRATIC if structure.quadratic else usual
    cost, a_pass = foreseen.cost, time_of_a_pass(A)
    # Rows of least squares keep their weights, and then a step through AᵀA needs no pass.
    by_gram = structure.least_squares and cost.of_rows.time > 0
    parts = [
        (usual.factorisations, cost.factoring),
        (usual.factorisations, Effort(0, PYTHON_A_FACTOR)),
        (1 if by_gram else usual.factorisations, cost.of_rows),
        (usual.steps, cost.solving),
        (usual.steps / (8 if by_gram else 1), Effort(2 * A.multiplications, a_pass)),
    ]
    passes = sum(count * each.multiplications for count, each in parts) / (
        2 * A.multiplications or 1
    )
    as_long = int(sum(count * each.time for count, each in parts) / (a_pass + PYTHON_A_PASS))
    after = 0 if as_long <= usual.diagonal_passes else as_long
    return Factorising(foreseen, after) if after + passes <= most_epochs else None
