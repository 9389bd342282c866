"""An experiment's table: methods down, the first s across."""

import math

import pandas as pd

from pdbench._reporting.cells import LIMITS, Cell, Quantile, cells
from pdbench._reporting.grids import FORMATS, Grid, written
from pdbench._reporting.paper.published import FIT, INSTANCE, TABLE_1
from pdbench._reporting.results import Experiment


def table(experiment: Experiment, value: str, form: str) -> str:
    if form == "csv":
        return FORMATS[form](_csv_grid(experiment, value))
    return written(grids(experiment, value), form)


def grids(experiment: Experiment, value: str) -> list[Grid]:
    """One for each instance."""
    published = experiment.name in ("table1", "table1-quick") and value == "iterations"
    return [
        _grid(
            f"{experiment.title}: {instance}",
            runs,
            value,
            TABLE_1 if published and instance == INSTANCE else {},
        )
        for instance, runs in experiment.instances()
    ]


def _grid(title: str, runs: pd.DataFrame, value: str, papers: dict[tuple[str, float], int]) -> Grid:
    found = dict(cells(runs, value))
    starts = sorted(runs.s0.unique())
    rows = []
    for method in runs.method.unique():
        texts = [
            _described(found[method, s], value) if (method, s) in found else "" for s in starts
        ]
        for k, s in enumerate(starts):
            if texts[k] and (method, s) in papers:
                texts[k] += f"; paper: {papers[method, s]:,}"
        rows.append([method, *texts])
    seeds = max(each.statuses.total() for each in found.values())
    notes = [
        f"{value.capitalize()} to converge"
        + f": median (quartiles) of {seeds} seeds" * (seeds > 1)
        + "."
    ]
    if value == "seconds" and runs.shared.any():
        notes.append("These runs shared the machine, so their times are less sure.")
    if papers:
        notes.append('"paper" is the figure in Fercoq (2024), Table 1, from one run.')
        notes.append(FIT)
    if any(each.unsolved for each in found.values()):
        notes.append('">" is more than: stopped by its limit, and not converged.')
    return Grid(title, ["strategy", *(f"s = {s:.6g}" for s in starts)], rows, notes)


def _described(cell: Cell, value: str) -> str:
    text = _median(cell, value, ",")
    if cell.ended > 1 and cell.median.exact:
        text += f" ({number(cell.lower, value)}–{number(cell.upper, value)})"
    return text + _remarks(cell)


def _remarks(cell: Cell) -> str:
    remarks = []
    if 0 < cell.unsolved < cell.ended:
        remarks.append(f"{cell.unsolved} of {cell.ended} not converged")
    if cell.ended and cell.statuses["missing"]:
        remarks.append(f"{cell.statuses['missing']} missing")
    return f" [{', '.join(remarks)}]" if remarks else ""


def _median(cell: Cell, value: str, grouping: str) -> str:
    if not cell.ended:
        return "missing"
    if cell.median.value == math.inf:
        return max(
            cell.statuses.keys() - {"converged", "missing", *LIMITS},
            key=lambda name: (cell.statuses[name], name),
        )
    return number(cell.median, value, grouping)


def number(quantile: Quantile, value: str, grouping: str = ",") -> str:
    if quantile.value == math.inf:
        return "never"
    digits = (
        f"{quantile.value:.3g}"
        if value == "seconds" and quantile.value < 100
        else f"{quantile.value:{grouping}.0f}"
    )
    return digits if quantile.exact else f">{digits}"


def _csv_grid(experiment: Experiment, value: str) -> Grid:
    """One table of bare medians, for programs."""
    runs = experiment.runs
    found = dict(cells(runs, value, by=("instance", "method", "s0")))
    starts = sorted(runs.s0.unique())
    skipped = int(runs.instance.nunique() == 1)
    rows = [
        [
            *key[skipped:],
            *(_median(found[*key, s], value, "") if (*key, s) in found else "" for s in starts),
        ]
        for key in dict.fromkeys(key[:2] for key in found)
    ]
    header = ["instance", "strategy", *(f"{s:.12g}" for s in starts)][skipped:]
    return Grid("", header, rows, text_columns=2 - skipped)
