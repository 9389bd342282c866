"""`pdbench solve` on a table, or on no data."""

from pathlib import Path

from pdbench._cli.shared import say
from pdbench._cli.tally import Tally
from pdbench._experiments.instances import Data, Instance
from pdbench._options import Choice
from pdbench._reporting.grids import printable
from pdbench.datasets._sources import read_table


def fit(
    chosen: Choice,
    source: str | Path,
    output: Path | None,
    tally: Tally,
    target: str | None = None,
    header: bool | None = None,
) -> None:
    table = read_table(source, target=target, header=header) if source else None
    if table:
        say("{:,} rows and {:,} features".format(*table.A.shape))
    if table and table.classes:
        say(printable("the label {!r} is −1, and {!r} is +1".format(*table.classes)))
    instance = Instance(chosen, Data(Choice(str(source), {}), table[:2] if table else (), ""))
    problem = instance.build()
    if table and "lambda" not in chosen.options:
        weight = instance.default_lambda or vars(problem.f)["weight"]
        say(f"λ = {weight:.6g}, the default. --lambda sets it")
    x, names = tally.solve(problem, chosen.name).x, table and table.names
    if not tally.diverged:
        tally.deliver({"coefficient": x}, names, output)
