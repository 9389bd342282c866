"""`pdbench solve`."""

from pathlib import Path
from typing import Annotated

import typer


def solve(
    problem: Annotated[
        str, typer.Argument(metavar="PROBLEM", help="Such as tv-l2, lasso, lp or qp.")
    ],
    dataset: Annotated[
        str | None,
        typer.Argument(metavar="DATASET", help="A picture, a table or a program, by path or name."),
    ] = None,
    lam: Annotated[
        str | None,
        typer.Option(
            "--lambda",
            metavar="X|auto",
            help="The problem's λ. auto takes it from a picture's noise, or by cross-validation.",
        ),
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE", help="For the answer."),
    ] = None,
    join_channels: Annotated[
        bool, typer.Option("--join-channels", help="Solve colours together, so they share edges.")
    ] = False,
    psf: Annotated[
        Path | None, typer.Option(metavar="FILE", help="deblur's point spread function.")
    ] = None,
    noise: Annotated[
        str | None, typer.Option(metavar="KIND", help="deblur's: gaussian (default) or poisson.")
    ] = None,
    border: Annotated[
        str | None,
        typer.Option(
            metavar="KIND",
            help="What deblur takes to lie beyond the picture: free (default) or mirror.",
        ),
    ] = None,
    mask: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For inpaint: white is a hole, black is kept."),
    ] = None,
    angles: Annotated[
        str | None,
        typer.Option(
            metavar="A:B|FILE", help="tomography's, in degrees. 0:180 is evenly over [0, 180)."
        ),
    ] = None,
    centre: Annotated[
        str | None,
        typer.Option(
            metavar="X|auto",
            help="The axis of rotation, as a column from 0. By default it is found.",
        ),
    ] = None,
    size: Annotated[
        int | None,
        typer.Option(metavar="N", help="The slice's width. By default it holds the object."),
    ] = None,
    signed: Annotated[bool, typer.Option("--signed", help="Let the slice go below 0.")] = False,
    lambda_tv: Annotated[
        float | None, typer.Option(metavar="X", help="fused-lasso's second weight.")
    ] = None,
    alpha: Annotated[
        float | None, typer.Option(metavar="X", help="tgv's weight on bends, by default 2.")
    ] = None,
    target: Annotated[
        str | None, typer.Option(metavar="COLUMN", help="By name or number. By default, the last.")
    ] = None,
    header: Annotated[
        bool | None,
        typer.Option("--header/--no-header", help="If the first row leaves it in doubt."),
    ] = None,
    intercept: Annotated[
        bool, typer.Option("--intercept", help="Fit one, with no penalty.")
    ] = False,
    standardize: Annotated[
        bool,
        typer.Option("--standardize", help="Penalise all columns alike, whatever their units."),
    ] = False,
    q: Annotated[
        float | None, typer.Option("--q", metavar="X", help="The quantile, by default 0.5.")
    ] = None,
    drop: Annotated[
        list[str] | None, typer.Option(metavar="COLUMN", help="Leave it out. May be repeated.")
    ] = None,
    missing: Annotated[
        str | None,
        typer.Option(metavar="drop|mean", help="Leave out rows with gaps, or fill those."),
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="If the numbers leave it in doubt.")
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Of a workbook. By default, its first table.")
    ] = None,
    relax: Annotated[
        bool, typer.Option("--relax", help="Let a program's integer variables take any value.")
    ] = False,
    duals: Annotated[
        Path | None, typer.Option(metavar="FILE", help="For the duals of a program's rows.")
    ] = None,
    tol: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="On the relative error: 1e-6, or 1e-4 for tgv, deblur, inpaint and tomography.",
        ),
    ] = None,
    max_epochs: Annotated[
        float, typer.Option(metavar="N", help="A limit on passes over the data.")
    ] = 100_000,
    max_seconds: Annotated[
        float | None, typer.Option(metavar="X", help="A limit on the time of each channel.")
    ] = None,
) -> None:
    """Solve one picture, table or program, with no tuning."""
    from pdbench._cli.one_problem import solve_one

    flags = {
        "lambda": lam,
        "lambda_tv": lambda_tv,
        "alpha": alpha,
        "join_channels": join_channels or None,
        "psf": psf,
        "noise": noise,
        "mask": mask,
        "angles": angles,
        "centre": centre,
        "size": size,
        "signed": signed or None,
        "border": border,
        "target": target,
        "header": header,
        "intercept": intercept or None,
        "standardize": standardize or None,
        "q": q,
        "drop": drop or None,
        "missing": missing,
        "decimal": decimal,
        "sheet": sheet,
        "relax": relax or None,
        "duals": duals,
    }
    if not solve_one(problem, dataset, output, flags, tol, max_epochs, max_seconds):
        raise typer.Exit(1)
