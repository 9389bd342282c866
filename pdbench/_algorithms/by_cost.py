"""Whether the default factorises: at once, after a try of the diagonal metric, or never."""

from typing import NamedTuple

from pdbench._algorithms.methods.admm.stack import stack_of
from pdbench._algorithms.structure import Structure
from pdbench._factors.base import time_of_a_pass
from pdbench._factors.choice import Forecast, forecast
from pdbench._model.objective import Objective

# From this many non-zeros, ordering a matrix takes memory and time that a user would notice. Only
# a dense factor that is far smaller than the matrix is then considered.
LARGE = 1_000_000
MOST_ENTRIES = 4_000_000
MOST_PASSES = 5000  # the time of one factorisation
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
    is_large = sum(A.work for A in operators) >= LARGE
    if is_large and len(operators) > 1:  # a stack of them would be a copy
        return None
    A = stack_of(problem)
    a_pass, most_entries = time_of_a_pass(A), A.nonzeros / 4 if is_large else MOST_ENTRIES
    if not (foreseen := forecast(A, most_entries, MOST_PASSES * a_pass, orders=not is_large)):
        return None
    usual = QUADRATIC if structure.quadratic else POLYHEDRAL if structure.polyhedral else SMOOTH
    (factoring, solving, _, of_rows), row_changes = foreseen.cost, usual.factorisations
    if structure.least_squares:  # the rows keep their weights, and a step may not need them
        row_changes = 1
    steps = usual.steps * (
        solving.time + (0.15 if structure.least_squares and of_rows.time else 1) * a_pass
    )
    time = usual.factorisations * (factoring.time + PYTHON_A_FACTOR) + row_changes * of_rows.time
    after = int((time + steps) / (a_pass + PYTHON_A_PASS))
    after = 0 if after <= usual.diagonal_passes else after
    arithmetic = (
        usual.factorisations * factoring.multiplications + row_changes * of_rows.multiplications
    )
    passes = usual.steps + (arithmetic + usual.steps * solving.multiplications) / (
        2 * max(1, A.multiplications)
    )
    return Factorising(foreseen, after) if after + passes <= most_epochs else None
