"""`pdbench compare`."""

import math
from dataclasses import replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pdbench._checks import InputError
from pdbench._cli.shared import RESULTS, Results, say
from pdbench._cli.showing import open_experiments

if TYPE_CHECKING:
    from pdbench._experiments.run import Run
    from pdbench._reporting.baseline import Case, Score
    from pdbench._reporting.results import Experiment

Form = StrEnum("Form", ["text", "markdown"])


def compare(
    baseline: Annotated[Path, typer.Argument(metavar="BASELINE.csv", help="A file to commit.")],
    experiment: Annotated[
        str, typer.Argument(metavar="EXPERIMENT", help="The name of stored runs, or their spec.")
    ],
    update: Annotated[
        bool, typer.Option("--update", help="Write the baseline from the stored runs.")
    ] = False,
    perturb: Annotated[
        int,
        typer.Option(
            metavar="N",
            min=0,
            help="With --update, run the spec N more times, to measure how far rounding moves "
            "each case.",
        ),
    ] = 0,
    slower: Annotated[
        float, typer.Option(metavar="FACTOR", help="Fail above this many times the passes.")
    ] = 1.1,
    form: Annotated[Form, typer.Option("--format", case_sensitive=False)] = Form.text,
    results: Results = RESULTS,
) -> None:
    """Exit with 1 if runs got worse than a baseline."""
    from pdbench._reporting import gate
    from pdbench._reporting.baseline import read_baseline, write_baseline
    from pdbench._reporting.grids import FORMATS, markdown_text, printable
    from pdbench._reporting.scores import cases_of, score

    if not 1 <= slower < math.inf:
        raise InputError(f"--slower is a factor of at least 1, as 1.1 for 10%, and not {slower:g}")
    if perturb and not update:
        raise InputError("--perturb measures the noise for a baseline, so it needs --update")
    if not (update or baseline.exists()):
        raise InputError(f"there is no baseline {baseline}. Write it with --update")
    # It is read for an update too, so that no other kind of file is overwritten.
    is_first = update and not (baseline.exists() and baseline.stat().st_size)
    before = {} if is_first else read_baseline(baseline)
    (stored,) = open_experiments(results, [experiment])
    now = {
        case: score(runs.epochs.tolist(), runs.status.tolist())
        for case, runs in cases_of(stored).items()
    }
    if update:
        _check_whole(stored)
        noisy = _measured(stored, experiment, now, perturb) if perturb else _inherited(now, before)
        write_baseline(baseline, noisy)

    found = gate.findings(before, now, slower)
    title = f"{stored.name} against {baseline.name}: {gate.summary(found)}"
    if (grid := gate.changes(title, found)).rows:
        print(FORMATS[form](grid))
    else:
        print(markdown_text(title) if form == Form.markdown else printable(title))
    if update:
        say(f"wrote {baseline}")
    elif any(each.verdict in gate.FAILING for each in found):
        say("The comparison failed. If these changes are meant, accept them with --update")
        raise typer.Exit(1)


def _check_whole(stored: "Experiment") -> None:
    if count := stored.runs.status.isin(["missing", "failed"]).sum():
        raise InputError(
            f"{count} runs of {stored.name} failed or are missing, so the baseline is not written. "
            "Mend them, and run the spec again"
        )


def _inherited(now: dict["Case", "Score"], before: dict["Case", "Score"]) -> dict["Case", "Score"]:
    """Each case keeps the noise that was measured for it, or written in by hand."""
    return {
        case: each._replace(noise_percent=before.get(case, each).noise_percent)
        for case, each in now.items()
    }


def _measured(
    stored: "Experiment", given: str, now: dict["Case", "Score"], count: int
) -> dict["Case", "Score"]:
    from pdbench._experiments.execute import execute
    from pdbench._experiments.perturbation import perturbed
    from pdbench._reporting.scores import cases_of, score, with_noise

    runs, cases = _runs_of(stored, given), cases_of(stored)
    repeats: dict[Case, list[Score]] = {case: [] for case in cases}
    for repeat in range(1, count + 1):
        say(f"{stored.name}: perturbed repeat {repeat} of {count}")
        outcomes = {
            run.id: execute(changed).outcome
            for run, changed in zip(runs, perturbed(runs, repeat), strict=True)
        }
        if error := next((each["error"] for each in outcomes.values() if each["error"]), None):
            raise InputError(f"a perturbed run failed, so the baseline is not written: {error}")
        for case, seeds in cases.items():
            ended = [outcomes[run_id] for run_id in seeds.run_id]
            passes, statuses = ([each[key] for each in ended] for key in ("epochs", "status"))
            repeats[case].append(score(passes, statuses))
    return {case: with_noise(now[case], repeats[case]) for case in cases}


def _runs_of(stored: "Experiment", given: str) -> list["Run"]:
    """From the spec as it was stored. Its files are looked for beside `given`."""
    from pdbench._experiments.bundled import bundled_specs
    from pdbench._experiments.grid import expand
    from pdbench._experiments.spec import parse_spec

    cure = "Run the spec again, and give its path as EXPERIMENT"
    path = Path(given) if Path(given).is_file() else bundled_specs().get(given, Path(stored.name))
    try:
        spec = parse_spec(path, stored.manifest["spec"], stored.manifest["overrides"])
        runs = expand(replace(spec, skips_mismatches=True))[0]  # as the league's spec does
    except InputError as error:
        raise InputError(f"{error}. {cure}") from None
    if {run.id for run in runs} != set(stored.runs.run_id):
        raise InputError(f"the code or the data has changed since {stored.name} was run. {cure}")
    return runs
