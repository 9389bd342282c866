"""`pdbench run`."""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import TYPE_CHECKING, Annotated

import typer

from pdbench._checks import InputError
from pdbench._cli.shared import RESULTS, Results, say

if TYPE_CHECKING:
    from pdbench._experiments.store import Store
    from pdbench._experiments.sweep import Sweep, Workers

_MOST_LISTED = 50

Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Send the runs to this Dask cluster.")
]

Jobs = Annotated[
    int | None,
    typer.Option("--jobs", "-j", metavar="N", min=1, help="Runs at a time; by default one a core."),
]


def run(
    specs: Annotated[
        list[str],
        typer.Argument(metavar="SPEC...", help="YAML files, or names of bundled experiments."),
    ],
    jobs: Annotated[
        int, typer.Option("--jobs", "-j", metavar="N", min=1, help="Do this many runs at a time.")
    ] = 1,
    scheduler: Scheduler = None,
    force: Annotated[bool, typer.Option("--force", help="Do finished runs again.")] = False,
    strict: Annotated[
        bool, typer.Option("--strict", help="Exit with 1 unless every run converges.")
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check the spec and list its runs.")
    ] = False,
    overrides: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in stop.tol=1e-8."),
    ] = None,
    results: Results = RESULTS,
) -> None:
    """Run experiments, and store their logs as Parquet."""
    from pdbench._experiments.spec import load_spec

    check_workers(jobs > 1, scheduler)
    loaded = [load_spec(spec, overrides or ()) for spec in dict.fromkeys(specs)]
    for name, count in Counter(spec.name.casefold() for spec in loaded).items():
        if count > 1:
            raise InputError(f"{count} of the specs are called {name}. Give each its own `name:`")

    with _nothing_to_collect():
        from pdbench._cli.progress import Display
        from pdbench._experiments.sweep import Sweep
        from pdbench._reporting.grids import printable

    sweeps = [Sweep(spec, results) for spec in loaded]  # all are checked before any runs
    for sweep in sweeps:
        for line in sweep.advice:
            say(printable(f"{sweep.spec.name}: {line}"))
    if dry_run:
        for sweep in sweeps:
            _print_plan(sweep, force)
        return
    failures = 0
    with chosen_workers(jobs, scheduler) as workers:
        for sweep in sweeps:
            with Display() as display:
                store = sweep.run(display, force, workers)
            failures += _print_summary(sweep, store, strict)
    if failures:
        raise typer.Exit(1)


@contextmanager
def _nothing_to_collect() -> Iterator[None]:
    """Searching modules for garbage would take a third of the time of a finished sweep."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def check_workers(has_jobs: bool, scheduler: str | None) -> None:
    if scheduler and has_jobs:
        raise InputError("give --jobs or --scheduler, not both: the cluster has its own workers")


@contextmanager
def chosen_workers(jobs: int | None, scheduler: str | None) -> Iterator["Workers | None"]:
    from pdbench._kernels.threads import available_cores

    jobs = jobs or available_cores()
    if scheduler:
        from pdbench._experiments.cluster import Cluster

        with closing(Cluster(scheduler, say)) as cluster:
            yield cluster.run
    elif jobs > 1:
        from pdbench._experiments.local_workers import LocalWorkers

        with closing(LocalWorkers(jobs)) as workers:
            yield workers.run
    else:
        yield None


def _print_plan(sweep: "Sweep", force: bool) -> None:
    from pdbench._reporting.grids import Grid, as_text

    store = sweep.store()
    states = ["stored" if store.is_done(run.id) and not force else "to run" for run in sweep.runs]
    rows = [
        [row["instance"], row["method"], state, f"{row['s0']:.6g}", str(row["seed"])]
        for row, state in zip(sweep.rows, states, strict=True)
    ]
    title = f"{sweep.spec.name}: {len(rows)} runs, {states.count('to run')} to run"
    print(as_text(Grid(title, ["instance", "method", "state", "s0", "seed"], rows, text_columns=3)))


def _print_summary(sweep: "Sweep", store: "Store", strict: bool) -> int:
    """Returns how many runs failed, or if `strict`, did not converge."""
    from pdbench._reporting.grids import as_text, run_list

    statuses = Counter(outcome["status"] for outcome in store.outcomes.values())
    if len(sweep.rows) <= _MOST_LISTED:
        print(
            as_text(
                run_list(
                    sweep.spec.title, [row | store.outcomes[row["run_id"]] for row in sweep.rows]
                )
            )
        )
    counts = ", ".join(f"{count} {status}" for status, count in statuses.most_common())
    say(f"{sweep.spec.name}: {counts}. Results are in {sweep.folder.root}")
    if strict and (unsolved := len(sweep.rows) - statuses["converged"]):
        say(f"{sweep.spec.name}: {unsolved} of {len(sweep.rows)} runs did not converge (--strict)")
        return unsolved
    return statuses["failed"]
