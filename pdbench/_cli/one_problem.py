"""What `pdbench solve` checks before it reads any data, and where it sends the job."""

import os
from pathlib import Path
from typing import Any

from pdbench._checks import InputError, Quoted, known
from pdbench._cli.one_picture import restore
from pdbench._cli.one_program import optimise
from pdbench._cli.one_scan import reconstruct
from pdbench._cli.one_table import fit
from pdbench._cli.shared import check_not_input
from pdbench._cli.tally import Tally
from pdbench._experiments.catalogue import PROBLEMS, Entry, checked_problem
from pdbench._experiments.yaml_reader import Located
from pdbench._options import Choice
from pdbench._solve.settings import Stop, checked_stop
from pdbench.datasets import _saving as saving
from pdbench.datasets._download import PUBLISHED
from pdbench.datasets._sources import NAMES, file_of, resolve
from pdbench.datasets._tables import OPTIONS as TABLE_OPTIONS

_JOBS: dict[str, Any] = {"picture": restore, "table": fit, "program": optimise}
_RECONSTRUCTION_TOL = 1e-4  # the eye sees no further digit, and these problems' last are slow


def solve_one(
    problem: str,
    dataset: str | None,
    output: Path | None,
    flags: dict[str, Any],
    tol: float | None,
    max_epochs: float,
    max_seconds: float | None,
) -> bool:
    """Whether it converged. A flag that was not given is None."""
    chosen, data_flags = _sorted_flags(known("problem", problem, PROBLEMS), flags)
    entry = PROBLEMS[chosen.name]
    if tol is None:
        tol = _RECONSTRUCTION_TOL if entry.instrument or chosen.name == "tgv" else Stop.tol
    tally = Tally(checked_stop("relative-gap", tol, max_epochs, max_seconds, None))
    if (dataset is None) != (entry.data is None):
        wanted = f"a {entry.data} as its" if entry.data else "no"
        raise InputError(f"{chosen.name} takes {wanted} DATASET")
    source = resolve(dataset, NAMES[entry.data]) if dataset is not None and entry.data else ""
    outputs = [path for path in (output, data_flags.get("duals")) if path]
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError("--output and --duals are one file. Give each its own")
    for path in outputs:
        check_not_input(path, file_of(source) if source in PUBLISHED else source)
        _check_output(path, entry.data == "picture")
    job = reconstruct if entry.instrument == "angles" else _JOBS[entry.data or "table"]
    job(chosen, source, output, tally, **data_flags)
    tally.report()
    return tally.converged


def _sorted_flags(name: str, flags: dict[str, Any]) -> tuple[Choice, dict[str, Any]]:
    """The problem with its options, and the flags that are about its data."""
    entry, given, data_flags = PROBLEMS[name], Located(), {}
    given.put("name", name, "PROBLEM")
    for key, value in flags.items():
        if value is None:
            continue
        if key in entry.options:
            value = Quoted(value) if isinstance(value, str) else value  # a number, or auto
            given.put(key, value, key)
        elif key in _data_flags(entry):
            data_flags[key] = value
        elif key in ("target", "header"):
            raise InputError("--target and --header are for tables")
        else:
            raise InputError(f"{name} takes no --{key.replace('_', '-')}")
    return checked_problem(given), data_flags


def _data_flags(entry: Entry) -> tuple[str | None, ...]:
    if entry.instrument == "angles":
        return "angles", "centre", "signed"
    if entry.data == "picture":
        return entry.instrument, "join_channels"
    if entry.data == "program":
        return "relax", "duals"
    return TABLE_OPTIONS if entry.data else ()


def _check_output(output: Path, is_picture: bool) -> None:
    saving.check_format(output, is_picture)
    folder = next(parent for parent in output.resolve().parents if parent.exists())
    if output.is_dir() or not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"the output {output} cannot be written there")
