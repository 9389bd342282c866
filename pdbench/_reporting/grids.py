"""Rows of text as plain text, Markdown, LaTeX or CSV. Whatever a cell holds stays text."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len

from pdbench._files import inert
from pdbench._reporting import latex


class Grid(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    text_columns: int = 1  # those to the left; the rest are numbers


def printable(text: str) -> str:
    """With no line break or terminal escape."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]", " ", text)


def _aligned(grid: Grid, escape: Callable[[str], str]) -> list[list[str]]:
    rows = [[escape(printable(text)) for text in row] for row in (grid.header, *grid.rows)]
    widths = [max(3, *map(cell_len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        for k, text in enumerate(row):
            padding = " " * (widths[k] - cell_len(text))
            row[k] = text + padding if k < grid.text_columns else padding + text
    return rows


def as_text(grid: Grid) -> str:
    header, *rows = _aligned(grid, str)
    rule = ["-" * cell_len(text) for text in header]
    lines = ["  ".join(row).rstrip() for row in (header, rule, *rows)]
    return "\n".join([printable(grid.title), *lines, *map(printable, grid.notes)])


def markdown_text(text: str) -> str:
    return re.sub(r"([\\`*_\[\]<|$&~])", r"\\\1", printable(text))


def as_markdown(grid: Grid) -> str:
    header, *rows = _aligned(grid, markdown_text)
    rule = [
        "-" * (cell_len(text) - 1) + "-:"[k >= grid.text_columns] for k, text in enumerate(header)
    ]
    table = "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))
    return "\n\n".join([f"**{markdown_text(grid.title)}**", table, *map(markdown_text, grid.notes)])


def as_latex(grid: Grid) -> str:
    header, *rows = ([printable(text) for text in row] for row in (grid.header, *grid.rows))
    notes = [printable(note) for note in grid.notes]
    return latex.floats(printable(grid.title), header, rows, notes, grid.text_columns)


def as_csv(grid: Grid) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(grid.header)
    for row in grid.rows:
        texts = [inert(printable(text)) for text in row[: grid.text_columns]]
        writer.writerow([*texts, *row[grid.text_columns :]])
    return out.getvalue().rstrip("\n")


FORMATS = {"text": as_text, "markdown": as_markdown, "latex": as_latex, "csv": as_csv}


def written(grids: Iterable[Grid], form: str) -> str:
    """One after another, in one of the `FORMATS`."""
    text = "\n\n".join(map(FORMATS[form], grids))
    return latex.with_page_breaks(text) if form == "latex" else text


_RUN_NUMBERS = {
    "s0": ".6g",
    "seed": "d",
    "epochs": ",.0f",
    "seconds": ".3g",
    "objective": ".8g",
    "gap": ".2e",
    "s_final": ".3g",
}
_IF_ANY = {"violation": ".2e", "psnr": ".2f"}
_WITH_ADVICE = ("converged", "infeasible", "unbounded", "stalled")


def run_list(title: str, runs: Sequence[Mapping[str, Any]]) -> Grid:
    """A row a run."""
    names = ["instance"] * (len({run["instance"] for run in runs}) > 1) + ["method", "status"]
    optional = {key: form for key, form in _IF_ANY.items() if any(run[key] > 0 for run in runs)}
    numbers = _RUN_NUMBERS | optional
    rows = [
        [*(run[name] for name in names), *(format(run[key], form) for key, form in numbers.items())]
        for run in runs
    ]
    advice = {
        run["status"]: run["message"]
        for run in runs
        if run["status"] in _WITH_ADVICE and run["message"]
    }
    notes = [f"{status}: {message}" for status, message in advice.items()]
    return Grid(title, [*names, *numbers], rows, notes, text_columns=len(names))
