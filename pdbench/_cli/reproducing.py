"""`pdbench reproduce`."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pdbench._cli.running import Jobs, chosen_workers
from pdbench._cli.shared import RESULTS, Results, say

if TYPE_CHECKING:
    from pdbench._experiments.sweep import Workers


def reproduce(
    quick: Annotated[
        bool, typer.Option("--quick", help="Use smaller pictures and fewer seeds.")
    ] = False,
    jobs: Jobs = None,
    results: Results = RESULTS,
) -> None:
    """Make the paper's figures and table, and judge its claims."""
    with chosen_workers(jobs, None) as workers:
        _reproduce(quick, results, workers)


def _reproduce(quick: bool, results: Path, workers: "Workers | None") -> None:
    from pdbench._files import write_text
    from pdbench._reporting.paper.evidence import Evidence
    from pdbench._reporting.paper.exhibits import EXHIBITS, heading, outcome, publish, skipped
    from pdbench._reporting.results import Experiment
    from pdbench.datasets._download import DataUnavailable

    folder, tally, regressed = results / "paper", Counter[str](), False
    page = [heading(quick)]
    for exhibit in EXHIBITS:
        overrides = (
            (*exhibit.quick, f"name={exhibit.experiment}-quick") if quick and exhibit.quick else ()
        )
        try:
            name = complete(exhibit.experiment, results, workers, overrides)
            experiment = Experiment(results, name)
        except DataUnavailable as error:
            print(f"{exhibit.name}: skipped\n  {error}")
            page.append(skipped(exhibit, str(error)))
            tally["skipped"] += 1
            continue
        if (experiment.runs.status == "failed").any():
            print(f"{exhibit.name}: no verdict, as a run failed")
            page.append(skipped(exhibit, "a run failed"))
            regressed = True
            continue
        verdicts = list(exhibit.claims(Evidence(experiment)))
        page.append(publish(exhibit, experiment, verdicts, folder))
        print(exhibit.name)
        for verdict in verdicts:
            print(
                f"  {outcome(verdict)}: {verdict.claim} ({verdict.test})\n      {verdict.numbers}",
                flush=True,
            )
            if verdict.counted:
                tally["hold" if verdict.holds else "fail"] += 1
            regressed |= not (verdict.holds or verdict.known_to_fail)
    write_text(folder / "README.md", "\n".join(page))
    left_out = f" {tally['skipped']} figures were skipped." if tally["skipped"] else ""
    say(f"{tally['hold']} of {tally['hold'] + tally['fail']} claims hold.{left_out} See {folder}")
    if regressed:
        raise typer.Exit(1)


def complete(
    bundled: str, results: Path, workers: "Workers | None", overrides: Sequence[str] = ()
) -> str:
    """Do what is left of a bundled experiment, and return the name that it is stored under."""
    from pdbench._cli.progress import Display
    from pdbench._experiments.bundled import bundled_specs
    from pdbench._experiments.spec import load_spec
    from pdbench._experiments.sweep import Sweep

    sweep = Sweep(load_spec(str(bundled_specs()[bundled]), overrides), results)
    is_timed = sweep.spec.plot.get("x") == "seconds"  # so each run has the machine to itself
    with Display() as display:
        sweep.run(display, workers=None if is_timed else workers)
    return sweep.spec.name
