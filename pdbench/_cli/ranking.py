"""`pdbench rank`."""

from typing import Annotated

import typer

from pdbench._cli.running import Scheduler, check_workers, chosen_workers
from pdbench._cli.shared import RESULTS, Results, say


def rank(
    newcomers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RULE_OR_ALGORITHM]...", help="Names, or your own, as my_rules.py:Nudge."
        ),
    ] = None,
    full: Annotated[
        bool, typer.Option("--full", help="Add the LIBSVM sets and Netlib, which are downloaded.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs", "-j", metavar="N", min=1, help="Runs at a time; by default one a core."
        ),
    ] = None,
    scheduler: Scheduler = None,
    results: Results = RESULTS,
) -> None:
    """Rank rules and algorithms on a standard suite."""
    from pdbench._cli.progress import Display
    from pdbench._experiments.suite import NAME, suite
    from pdbench._experiments.sweep import Sweep
    from pdbench._files import write_text
    from pdbench._kernels.threads import available_cores
    from pdbench._reporting.figures import league_profiles
    from pdbench._reporting.grids import as_latex, as_markdown, as_text, printable
    from pdbench._reporting.league import League
    from pdbench._reporting.page.build import page
    from pdbench._reporting.results import Experiment

    check_workers(jobs is not None, scheduler)
    chosen = suite(newcomers or (), full)
    sweep = Sweep(chosen.spec, results)
    with chosen_workers(jobs or available_cores(), scheduler) as workers, Display() as display:
        sweep.run(display, workers=workers)

    experiment, folder = Experiment(results, NAME), sweep.folder.root
    league = League(experiment, chosen.kinds, chosen.families)
    grids = league.tables()
    for name in chosen.newcomers:
        grids += league.against_each(name), league.worst(name)
    print("\n\n".join(map(as_text, grids)))
    write_text(folder / "league.tex", "\n\n".join(map(as_latex, grids)) + "\n")
    write_text(folder / "league.md", "\n\n".join(map(as_markdown, grids)) + "\n")
    write_text(folder / "league.html", page([experiment], grids))
    league_profiles(folder / "league.png", league)
    say(f"wrote league.tex, league.md, league.html and league.png in {folder}")
    failed = experiment.runs[experiment.runs.status == "failed"]
    for method, errors in failed.groupby("method").error:
        say(printable(f"{len(errors)} runs of {method} failed, the first with: {errors.iloc[0]}"))
    if len(failed):
        raise typer.Exit(1)
