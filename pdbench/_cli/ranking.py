"""`pdbench rank`."""

from dataclasses import replace
from enum import StrEnum
from typing import Annotated

import typer

from pdbench._checks import InputError
from pdbench._cli.running import Scheduler, check_workers, chosen_workers
from pdbench._cli.shared import RESULTS, Results, say

Cost = StrEnum("Cost", ["epochs", "seconds"])
Host = StrEnum("Host", ["vu-condat", "halpern"])


def rank(
    newcomers: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[RULE_OR_ALGORITHM]...", help="Names, or your own, as my_rules.py:Nudge."
        ),
    ] = None,
    algorithms: Annotated[
        list[Host] | None,
        typer.Option(
            "--algorithm",
            case_sensitive=False,
            help="What the named rules run on; by default vu-condat. Give it twice for both.",
        ),
    ] = None,
    only: Annotated[
        bool, typer.Option("--only", help="Run just the named methods, and no built-in one.")
    ] = False,
    value: Annotated[
        Cost, typer.Option(case_sensitive=False, help="Rank by passes over A, or by time.")
    ] = Cost.epochs,
    version: Annotated[
        int, typer.Option("--suite", metavar="N", help="The version of the suite.")
    ] = 2,
    full: Annotated[
        bool, typer.Option("--full", help="Add the LIBSVM sets and Netlib, which are downloaded.")
    ] = False,
    jobs: Annotated[
        int | None,
        typer.Option(
            "--jobs",
            "-j",
            metavar="N",
            min=1,
            help="Runs at a time; by default one a core, or 1 for seconds.",
        ),
    ] = None,
    scheduler: Scheduler = None,
    results: Results = RESULTS,
) -> None:
    """Rank rules and algorithms on a standard suite."""
    from pdbench._cli.progress import Display
    from pdbench._experiments.suite import NAME, entrants, suite
    from pdbench._experiments.sweep import Sweep
    from pdbench._files import write_text
    from pdbench._kernels.threads import available_cores
    from pdbench._reporting.figures import league_profiles
    from pdbench._reporting.grids import printable, written
    from pdbench._reporting.league import League
    from pdbench._reporting.page.build import page
    from pdbench._reporting.results import Experiment

    check_workers(jobs is not None, scheduler)
    if not newcomers and (only or algorithms):
        raise InputError("--only and --algorithm need a method, as in: rank my_rules.py:Nudge")
    is_timed, rules_on = value == Cost.seconds, [str(each) for each in algorithms or ()]
    field = [each for name in newcomers or () for each in entrants(name, rules_on, not is_timed)]
    chosen = suite(field, full, version, only)
    jobs = jobs or (1 if is_timed else available_cores())
    # A folder of their own, so that no stored run which shared the machine is reused.
    timed_alone = is_timed and jobs == 1 and not scheduler
    sweep = Sweep(replace(chosen.spec, name=f"{NAME}-seconds" if timed_alone else NAME), results)
    with chosen_workers(jobs, scheduler) as workers, Display() as display:
        sweep.run(display, workers=workers)

    experiment, folder = Experiment(results, sweep.spec.name), sweep.folder.root
    league = League(experiment, chosen.kinds, chosen.families, value)
    grids = league.tables()
    for name in chosen.newcomers if len(chosen.kinds) > 1 else ():
        grids += league.against_each(name), league.worst(name)
    print(written(grids, "text"))
    write_text(folder / "league.tex", written(grids, "latex") + "\n")
    write_text(folder / "league.md", written(grids, "markdown") + "\n")
    write_text(folder / "league.html", page([experiment], grids))
    league_profiles(folder / "league.png", league)
    say(f"wrote league.tex, league.md, league.html and league.png in {folder}")
    failed = experiment.runs[experiment.runs.status == "failed"]
    for method, errors in failed.groupby("method").error:
        say(printable(f"{len(errors)} runs of {method} failed, the first with: {errors.iloc[0]}"))
    if len(failed):
        raise typer.Exit(1)
