"""`pdbench solve lp`, and `qp`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from pdbench._cli.shared import say
from pdbench._cli.tally import Tally
from pdbench._experiments.catalogue import PROBLEMS
from pdbench._files import about
from pdbench._kernels.formulas import Array
from pdbench._model.program import ConvexProgram
from pdbench._options import Choice
from pdbench._reporting.grids import printable
from pdbench._solve import Status
from pdbench.datasets._sources import read_program

_MOST_NAMED = 8


def optimise(
    chosen: Choice,
    source: str | Path,
    output: Path | None,
    tally: Tally,
    relax: bool = False,
    duals: Path | None = None,
) -> None:
    arrays, keywords, notes = read_program(source, relax)
    for note in notes:
        say(printable(note))
    with about(source):
        program = PROBLEMS[chosen.name].build(*arrays, **keywords)
    assert isinstance(program, ConvexProgram)
    (m, n), goal = program.A.shape, "minimise" if program.sense > 0 else "maximise"
    say(f"{m:,} rows, {n:,} variables and {program.A.nonzeros:,} non-zeros, to {goal}")
    result = tally.solve(program, chosen.name)
    if result.ray is not None and result.status == Status.INFEASIBLE:
        say(f"the rows in conflict: {_largest(result.ray, program.row_names or ())}")
    elif result.ray is not None:
        say(f"the variables that run off: {_largest(result.ray, program.names or ())}")
    if result.status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.DIVERGED):
        return
    variables = {"value": result.x, "reduced_cost": program.reduced_costs(result.y, result.x)}
    tally.deliver(variables, program.names, output)
    if duals:
        rows = {"dual": program.duals(result.y), "activity": program.A.matvec(result.x)}
        tally.deliver(rows, program.row_names, duals)


def _largest(ray: Array, names: Sequence[str]) -> str:
    count = int(np.count_nonzero(ray))
    first = np.argsort(-np.abs(ray), kind="stable")[: min(count, _MOST_NAMED)]
    more = f", and {count - len(first):,} more" * (count > len(first))
    return printable(", ".join(names[i] for i in first) + more)
