"""The baseline of `pdbench compare`: a CSV file with a line for each case.

A case's name is text, and the rest are whole numbers, so that a spreadsheet has nothing to round.
"""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

from pdbench._checks import InputError, brief
from pdbench._files import about, decode, inert, read_bytes, write_text
from pdbench._reporting.grids import printable


class Case(NamedTuple):
    """Named by its settings and not by its code, so that it outlives an edit of a rule."""

    instance: str
    algorithm: str
    strategy: str
    start: str
    stop: str


class Score(NamedTuple):
    seeds: int
    converged: int  # of those
    passes: int | None  # their median, or None if it depends on a run that did not converge
    noise_percent: int = 0  # by how much rounding alone was seen to change the passes


COLUMNS = (*Case._fields, *Score._fields)
_SEPARATORS = ",;\t|"
_WHOLE = re.compile(r"(\d{1,18})(?:[.,]0+)?", re.ASCII)
_IN_THOUSANDS = re.compile(r"[1-9]\d{0,2}(?:[,.'’ \u00a0\u202f]\d{3}){1,5}(?=(?:[.,]00?)?$)")
_WITH_EXPONENT = re.compile(r"\d(?:\.(\d+))?[eE]\+?(\d\d?)", re.ASCII)
_EITHER = re.compile(r"[1-9]\d{0,2}[.,]000")


def as_name(text: str) -> str:
    """With plain spaces. Our own part of a name is ASCII, which no editor's encoding changes."""
    return " ".join(printable(text).split()).replace("×", "x")


def write_baseline(path: Path, scores: Mapping[Case, Score]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(COLUMNS)
    writer.writerows([*map(inert, case), *scores[case]] for case in sorted(scores))
    write_text(path.resolve(), text.getvalue())


def read_baseline(path: Path) -> dict[Case, Score]:
    scores: dict[Case, Score] = {}
    with about(path):
        for line, cells in _records(decode(read_bytes(path))):
            with about(f"line {line}"):
                case = Case(*(_text(name, cells[name]) for name in Case._fields))
                if case in scores:
                    raise InputError("an earlier line has the same case. Delete one of them")
                scores[case] = _score(cells)
        if not scores:
            raise InputError("it has no cases. Delete it, and write it again with --update")
    return scores


def _records(text: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The lines under the header, by column."""
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if line.startswith(("<<<<<<<", ">>>>>>>")):
            raise InputError(f"line {number}: a merge conflict. Keep one side, and --update it")
    top, separator, names = _header(lines)
    reader = csv.reader(lines[top:], delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells):
                stripped = dict(zip(names, map(str.strip, cells), strict=False))
                if not stripped.keys() >= set(COLUMNS) or any(cells[len(names) :]):
                    found = f"it has {len(cells)} cells, and the header has {len(names)}"
                    raise InputError(f"line {top + reader.line_num}: {found}")
                yield top + reader.line_num, stripped
    except csv.Error as error:
        raise InputError(f"line {top + reader.line_num}: {error}. Is a quote left open?") from None


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    """Its line's number, its separator and its names. A title may stand above it."""
    for number, line in enumerate(lines, 1):
        for separator in _SEPARATORS:
            names = [name.strip().strip('"').strip().lower() for name in line.split(separator)]
            names = [name.replace(" ", "_") for name in names]
            if {"instance", "passes"} <= set(names):
                if unclear := [name for name in COLUMNS if names.count(name) != 1]:
                    raise InputError(f"line {number}: the header needs one column {unclear[0]!r}")
                return number, separator, names
    raise InputError(f"it is not a baseline, whose header is {','.join(COLUMNS)}")


def _text(name: str, cell: str) -> str:
    if not cell:
        raise InputError(f"{name} is empty")
    return as_name(cell[1:] if inert(cell[1:]) == cell else cell)


def _score(cells: Mapping[str, str]) -> Score:
    seeds, converged = _whole("seeds", cells), _whole("converged", cells)
    if converged > seeds or not seeds:
        raise InputError(f"{converged} of {seeds} seeds cannot have converged")
    # An empty cell would otherwise turn the case's test off.
    passes = _whole("passes", cells) if cells["passes"] or converged == seeds else None
    noise = _whole("noise_percent", cells) if cells["noise_percent"] else 0
    return Score(seeds, converged, passes, noise)


def _whole(name: str, cells: Mapping[str, str]) -> int:
    cell = cells[name].removesuffix("%") if name == "noise_percent" else cells[name]
    if _EITHER.fullmatch(cell):
        raise InputError(f"{name} is {cell}, which may be thousands or decimals. Write only digits")
    if grouped := _IN_THOUSANDS.match(cell):
        return int(re.sub(r"\D", "", grouped[0]))
    if plain := _WHOLE.fullmatch(cell):
        return int(plain[1])
    if short := _WITH_EXPONENT.fullmatch(cell):
        if len(short[1] or "") < int(short[2]):
            raise InputError(f"{name} is {cell}, which may have lost digits. Write it in full")
        if float(cell).is_integer():
            return int(float(cell))
    raise InputError(f"{name} must be a whole number, not {brief(cell)}")
