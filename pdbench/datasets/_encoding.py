"""From a sheet to A and b. Whatever is skipped, dropped or encoded gets a note."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError, brief
from pdbench.datasets._columns import Column, column_of, lookalikes, without_unit
from pdbench.datasets._numbers import NumberReader
from pdbench.datasets._sheet import Sheet
from pdbench.datasets._table import Table, column_number, target_column

MISSING = ("drop", "mean")
_MOST_DENSE = 64  # columns of categories
_MOST_NAMED = 12


def encoded(
    sheet: Sheet,
    target: str | int | None,
    drop: Sequence[str | int] = (),
    missing: str | None = None,
) -> Table:
    sheet.skip_summaries()
    skipped = sheet.skip_row_names()
    unwanted = [each for each in drop if each not in skipped]
    dropped = {column_number(each, sheet.names, len(sheet.columns), "drop") for each in unwanted}
    kept = [k for k in range(len(sheet.columns)) if k not in dropped]
    goal = target_column(target, sheet.names, len(sheet.columns))
    goal = kept[-1] if target is None and kept else goal
    if goal in dropped:
        raise InputError(f"column {sheet.label(goal)} is the target, and cannot be dropped")
    _note(sheet, "dropped, as asked", sorted(dropped))

    columns, notes = _read(sheet, kept)
    for row in (-1, 0):
        if _is_total(row, [each.values for each in columns.values() if each.kind == "numbers"]):
            sheet.skip(row, "it is the sum of the others")
            columns, notes = _read(sheet, kept)
    sheet.notes += notes
    columns[goal] = _as_target(columns[goal], sheet.columns[goal])
    columns = _usable(sheet, columns, goal)
    rows = _sound_rows(sheet, columns, goal, missing)
    b, levels = columns[goal].values[rows], columns.pop(goal).levels
    A, names = _features(
        sheet, {k: each._replace(values=each.values[rows]) for k, each in columns.items()}
    )
    classes = (levels[0], levels[1]) if levels else None
    return Table(A, b, names, classes, tuple(sheet.notes), sheet.label(goal))


def _read(sheet: Sheet, kept: list[int]) -> tuple[dict[int, Column], list[str]]:
    bare = {k: without_unit(sheet.columns[k]) for k in kept}
    reader = NumberReader([cells for cells, _ in bare.values()], sheet.decimal, sheet.separator)
    return {k: column_of(cells, unit, reader) for k, (cells, unit) in bare.items()}, reader.notes


def _is_total(row: int, columns: list[Any]) -> bool:
    """In every column that it fills, of which two or more have several terms."""
    filled = [values for values in columns if np.isfinite(values[row]) and len(values) > 3]
    with np.errstate(all="ignore"):
        if not all(abs(np.nansum(v) - 2 * v[row]) <= 1e-9 * abs(v[row]) for v in filled):
            return False
    return len([v for v in filled if v[row] != 0 and np.count_nonzero(v) > 3]) > 1


def _note(sheet: Sheet, what: str, columns: Sequence[int]) -> None:
    if columns:
        more = f" and {len(columns) - _MOST_NAMED:,} more" * (len(columns) > _MOST_NAMED)
        sheet.notes.append(f"{what}: {', '.join(map(sheet.label, columns[:_MOST_NAMED]))}{more}")


def _as_target(column: Column, cells: Any) -> Column:
    if column.remark.startswith("True"):
        return Column("numbers", 2 * column.values - 1, ("False", "True"))
    if column.kind == "numbers":
        return column
    if len({level.casefold() for level in column.levels}) == len(column.levels) == 2:
        return Column("numbers", 2 * column.values - 1, column.levels)
    found = brief(list(column.levels)) if column.levels else column.kind
    fault = (
        f"the target must be numbers, or two words, but is {found}. Choose another with `target`"
    )
    return Column("numbers", np.zeros(len(cells)), fault=(0, fault))


def _usable(sheet: Sheet, columns: dict[int, Column], goal: int) -> dict[int, Column]:
    def of_kind(kind: str) -> list[int]:
        return [k for k, each in columns.items() if each.kind == kind]

    ids = [k for k in of_kind("numbers") if k != goal and sheet.may_be_id(k)]
    counting = [k for k in ids if _counts_rows(columns[k].values)]
    left_out = {
        "dates or times": of_kind("dates"),
        "names, which seldom repeat": of_kind("names"),
        "empty": of_kind("empty"),
        "the rows' numbers": counting,
    }
    for reason, each in left_out.items():
        _note(sheet, f"left out, as {reason}", each)
    _note(
        sheet,
        "warning: fitted as data, though it may be an identifier. `drop` leaves it out",
        [k for k in ids if k not in counting],
    )
    unusable = set().union(*left_out.values())
    usable = {k: each for k, each in columns.items() if k not in unusable}
    for remark in dict.fromkeys(each.remark for each in usable.values() if each.remark):
        _note(
            sheet,
            f"read as numbers, where {remark}",
            [k for k in usable if usable[k].remark == remark],
        )
    if len(usable) < 2:
        raise _nothing_to_fit(sheet)
    return usable


def _nothing_to_fit(sheet: Sheet) -> InputError:
    return InputError(". ".join(["it has no column of numbers or categories to fit", *sheet.notes]))


def _counts_rows(values: Any) -> bool:
    return values[0] in (0, 1) and bool(np.all(np.diff(values) == 1))


def _sound_rows(sheet: Sheet, columns: dict[int, Column], goal: int, missing: str | None) -> Any:
    """All faults are named at once."""
    faults = [
        f"{sheet.place(each.fault[0])}, column {sheet.label(k)}: {each.fault[1]}"
        for k, each in columns.items()
        if each.fault
    ]
    gaps = {k: np.isnan(each.values) for k, each in columns.items() if not each.fault}
    gaps = {k: rows for k, rows in gaps.items() if rows.any()}
    if gaps and not missing:
        each = [
            f"{sheet.place(int(np.argmax(rows)))}, column {sheet.label(k)}"
            + f" and {rows.sum() - 1:,} more" * bool(rows.sum() > 1)
            for k, rows in gaps.items()
        ]
        more = f"; and {len(each) - _MOST_NAMED} more columns" * (len(each) > _MOST_NAMED)
        faults.append(
            f"cells are missing: {'; '.join(each[:_MOST_NAMED])}{more}. "
            "Give --missing drop to leave out those rows, or --missing mean to fill them in"
        )
    if faults:
        raise InputError("\n".join(faults[: _MOST_NAMED - 1] + faults[_MOST_NAMED - 1 :][-1:]))
    lost = np.zeros(len(sheet.lines), bool)
    for k, rows in gaps.items():
        lost |= rows & (missing == "drop" or k == goal)
    if lost.all():
        raise InputError("every row has a missing cell. Drop the columns that have most of them")
    if lost.any():
        what = "cells" if missing == "drop" else "targets"
        sheet.notes.append(f"{lost.sum():,} of {len(lost):,} rows are dropped, for missing {what}")
    return ~lost


def _features(sheet: Sheet, columns: dict[int, Column]) -> tuple[Any, list[str] | None]:
    parts: list[Any] = []
    names, filled = [], []
    for k, (kind, values, levels, *_) in columns.items():
        name, gaps = sheet.names[k] if sheet.names else str(k + 1), np.isnan(values)
        if kind == "numbers":
            filled += [k] * bool(gaps.any())
            mean = values[~gaps].mean() if not gaps.all() else 0.0
            parts.append(np.where(gaps, mean, values)[:, None])
            names.append(name)
            continue
        used, codes = np.unique(
            np.where(gaps, len(levels), values).astype(int), return_inverse=True
        )
        levels = np.array([*levels, "(missing)"], object)[used]
        if len(levels) == 1:
            sheet.notes.append(f"column {sheet.label(k)} is left out, as it is always the same")
            continue
        first = int(len(levels) == 2)  # of two, the second column would say nothing more
        places = np.arange(len(codes)), codes
        parts.append(sp.csc_array((np.ones(len(codes)), places))[:, first:])
        names += [f"{name}={level}" for level in levels[first:]]
        how = (
            f"1 for {brief(levels[1])}" if first else f"a column for each of {len(levels):,} values"
        )
        sheet.notes.append(f"column {sheet.label(k)} is encoded as categories: {how}")
        if alike := lookalikes(levels):
            sheet.notes.append(f"warning: {' and '.join(map(brief, alike))} count as two of them")
    _note(sheet, "missing cells are filled with the column's mean", filled)
    if not parts:
        raise _nothing_to_fit(sheet)
    is_plain = not sheet.names and len(parts) == len(sheet.columns) - 1 == len(names)
    if sum(part.shape[1] for part in parts if sp.issparse(part)) > _MOST_DENSE:
        return sp.hstack(list(map(sp.csc_array, parts)), "csr"), names
    A = np.hstack([part.toarray() if sp.issparse(part) else part for part in parts])
    return A, None if is_plain else names
