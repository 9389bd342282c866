"""`pdbench solve`."""

from pathlib import Path
from typing import Annotated

import typer


def solve(
    problem: Annotated[str, typer.Argument(metavar="PROBLEM", help="Such as tv-l2 or lasso.")],
    dataset: Annotated[
        str | None, typer.Argument(metavar="DATASET", help="A picture or a table, by path or name.")
    ] = None,
    lam: Annotated[
        float | None, typer.Option("--lambda", metavar="X", help="The problem's λ.")
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="For the picture or the coefficients."),
    ] = None,
    lambda_tv: Annotated[
        float | None, typer.Option(metavar="X", help="fused-lasso's second weight.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="By name or number. By default, the last.")
    ] = None,
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="If the first row leaves it in doubt."),
    ] = None,
    tol: Annotated[float, typer.Option(metavar="X", help="On the relative gap.")] = 1e-6,
    max_epochs: Annotated[
        float, typer.Option(metavar="N", help="A limit on passes over the data.")
    ] = 100_000,
    max_seconds: Annotated[
        float | None, typer.Option(metavar="X", help="A limit on the time of each channel.")
    ] = None,
) -> None:
    """Denoise a picture or fit a table, with no spec or tuning."""
    from pdbench._cli.one_problem import Job
    from pdbench._solve.settings import checked_stop

    stop = checked_stop("relative-gap", tol, max_epochs, max_seconds, None)
    job = Job(problem, {"lambda": lam, "lambda_tv": lambda_tv}, stop, output)
    if not job.run(dataset, target, header):
        raise typer.Exit(1)
