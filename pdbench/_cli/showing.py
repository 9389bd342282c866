"""`pdbench table` and `pdbench plot`."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pdbench._checks import InputError, known
from pdbench._cli.running import Jobs, chosen_workers
from pdbench._cli.shared import RESULTS, Results, say

if TYPE_CHECKING:
    from pdbench._reporting.results import Experiment

Value = StrEnum("Value", ["iterations", "epochs", "seconds"])
TableFormat = StrEnum("TableFormat", ["text", "markdown", "latex", "csv"])
Axis = StrEnum("Axis", ["iteration", "epoch", "seconds"])
FigureFormat = StrEnum("FigureFormat", ["png", "pdf", "svg"])
Names = Annotated[
    list[str] | None,
    typer.Argument(metavar="[EXPERIMENT]...", help="By default, all that have results."),
]


def table(
    experiment: Annotated[
        str | None,
        typer.Argument(
            metavar="[EXPERIMENT]", help="By default the paper's Table 1, which is run if need be."
        ),
    ] = None,
    value: Annotated[
        Value, typer.Option(case_sensitive=False, help="What a cell counts.")
    ] = Value.iterations,
    form: Annotated[TableFormat, typer.Option("--format", case_sensitive=False)] = TableFormat.text,
    jobs: Jobs = None,
    results: Results = RESULTS,
) -> None:
    """Print each strategy's cost to converge, by initial s."""
    from pdbench._reporting import tables

    if experiment is None:
        from pdbench._cli.reproducing import complete

        with chosen_workers(jobs, None) as workers:
            experiment = complete("table1", results, workers)
    (found,) = open_experiments(results, [experiment])
    print(tables.table(found, value, form))


def plot(
    experiments: Names = None,
    x: Annotated[
        Axis | None, typer.Option("--x", case_sensitive=False, help="By default, the spec's.")
    ] = None,
    y: Annotated[
        str | None,
        typer.Option("--y", metavar="COLUMN", help="A column of the log. By default, the spec's."),
    ] = None,
    form: Annotated[
        FigureFormat, typer.Option("--format", case_sensitive=False)
    ] = FigureFormat.png,
    results: Results = RESULTS,
) -> None:
    """Draw comparison plots, and print their paths."""
    from pdbench._experiments.layout import Y_COLUMNS
    from pdbench._reporting.figures import draw, profile

    y = y and known("column", y, Y_COLUMNS)
    opened = open_experiments(results, experiments)
    if y and not any(each.has_values(y) for each in opened):
        cure = (
            "Not every problem has a certified gap: try --y primal_residual"
            if y in ("gap", "relative_gap", "suboptimality")
            else "An extra column is stored if the spec's `log` asks for it"
        )
        raise InputError(f"no run has values of {y}. {cure}")
    for found in opened:
        if not found.has_values(y or "s"):
            say(
                f"{found.name}: nothing to draw, as no run has {f'values of {y}' if y else 'a log'}"
            )
            continue
        view = found.view._replace(y=[y] if y else found.view.y)
        if x and x != view.x:
            view = view._replace(x=str(x), zoom=[])
        for path in draw(found, view, form):
            print(path)
    if len(opened) > 1 and (
        across := profile(results / f"profile.{form}", "Across experiments", opened, x or "epoch")
    ):
        print(across)


def report(experiments: Names = None, results: Results = RESULTS) -> None:
    """Write an interactive offline page, and print its path."""
    from pdbench._files import write_text
    from pdbench._reporting.page.build import page

    write_text(results / "report.html", page(open_experiments(results, experiments)))
    print(results / "report.html")


def open_experiments(results: Path, names: list[str] | None) -> list["Experiment"]:
    from pdbench._reporting.grids import printable
    from pdbench._reporting.results import Experiment, stored_names

    if not (names := names or stored_names(results)):
        raise InputError(f"there are no results in {results}. Make some with `pdbench run tvl1`")
    experiments = [Experiment(results, name) for name in dict.fromkeys(names)]
    for experiment in experiments:
        for warning in experiment.warnings():
            say(printable(warning))
    return experiments
