"""`pdbench solve` on a table, or on no data."""

from pathlib import Path
from typing import Any

from pdbench._cli.shared import say
from pdbench._cli.tally import Tally
from pdbench._experiments.instances import Instance
from pdbench._experiments.library import Data
from pdbench._options import Choice
from pdbench._reporting.grids import printable
from pdbench.datasets._tables import read_table
from pdbench.problems._design import Fit


def fit(
    chosen: Choice,
    source: str | Path,
    output: Path | None,
    tally: Tally,
    **options: Any,
) -> None:
    table = read_table(source, **options) if source else None
    instance = Instance(chosen, Data(Choice(str(source), {}), table[:2] if table else (), ""))
    for note in table.notes if table else ():
        say(printable(note))
    if table:
        goal = f", to fit column {printable(table.target)}" * bool(table.target)
        say("{:,} rows and {:,} features".format(*table.A.shape) + goal)
    if table and table.classes:
        say(printable("the label {!r} is −1, and {!r} is +1".format(*table.classes)))
    problem = instance.build()
    for line in instance.advice("--{}"):
        say(line)
    if instance.automatic_lambda:
        say(instance.automatic_lambda)
    elif isinstance(problem, Fit) and "lambda" not in chosen.options:
        say(f"λ = {problem.lam:.6g}, the default. --lambda sets it, and --lambda auto searches")
    x, names = tally.solve(problem, chosen.name).x, table and table.names
    if chosen.options.get("intercept"):
        names = [*(names or map(str, range(1, len(x)))), "(intercept)"]
    if not tally.diverged:
        tally.deliver({"coefficient": x}, names, output)
