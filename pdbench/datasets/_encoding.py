"""From a sheet to A and b. Whatever is skipped, dropped or encoded gets a note."""

import math
from collections.abc import Sequence

import numpy as np

from pdbench._checks import InputError, brief
from pdbench.datasets._cells import Cells
from pdbench.datasets._columns import Column, Fault, column_of, without_unit
from pdbench.datasets._matrix import Numeric, feature, matrix
from pdbench.datasets._numbers import NumberReader
from pdbench.datasets._sheet import Sheet
from pdbench.datasets._table import Table, column_number, target_column
from pdbench.datasets._values import Mask, Summary, Values

MISSING = ("drop", "mean")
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
        numeric = [each.values.summary for each in columns.values() if each.kind == "numbers"]
        if _is_total(row, numeric):
            sheet.skip(row, "it is the sum of the others")
            columns, notes = _read(sheet, kept)
    sheet.notes += notes
    columns[goal] = _as_target(columns[goal])
    columns = _usable(sheet, columns, goal)
    _refuse_faults(sheet, columns, missing)
    return _table(sheet, columns, goal, _lost_rows(sheet, columns, goal, missing))


def _table(sheet: Sheet, columns: dict[int, Column], goal: int, lost: Mask | None) -> Table:
    target = columns.pop(goal)
    features = {k: made for k, each in columns.items() if (made := feature(sheet, k, each, lost))}
    filled = [
        k for k, each in features.items() if isinstance(each, Numeric) and each.mean is not None
    ]
    _note(sheet, "missing cells are filled with the column's mean", filled)
    if not features:
        raise _nothing_to_fit(sheet)
    m = sheet.height - (0 if lost is None else int(np.count_nonzero(lost)))
    A, b = matrix(list(features.values()), m, lost, sheet.file_size), np.empty(m)
    for rows, chunk in target.values.chunks(lost):
        b[rows] = 2 * chunk - 1 if target.levels else chunk
    names = [name for each in features.values() for name in each.names]
    is_plain = not sheet.names and len(features) == len(sheet.columns) - 1 == len(names)
    is_plain &= isinstance(A, np.ndarray)
    classes = (target.levels[0], target.levels[1]) if target.levels else None
    return Table(A, b, None if is_plain else names, classes, tuple(sheet.notes), sheet.label(goal))


def _read(sheet: Sheet, kept: list[int]) -> tuple[dict[int, Column], list[str]]:
    bare = {k: without_unit(sheet.columns[k]) for k in kept}
    text = [cells for cells, _ in bare.values() if isinstance(cells, Cells)]
    reader = NumberReader(text, sheet.decimal, sheet.separator)
    return {k: column_of(cells, unit, reader) for k, (cells, unit) in bare.items()}, reader.notes


def _is_total(row: int, columns: list[Summary]) -> bool:
    """In every column that it fills, of which two or more have several terms."""
    telling = 0
    for column in columns:
        value = column.last if row else column.first
        if math.isfinite(value) and column.rows > 3:
            if not abs(column.total - 2 * value) <= 1e-9 * abs(value):
                return False
            telling += value != 0 and column.nonzeros > 3
    return telling > 1


def _note(sheet: Sheet, what: str, columns: Sequence[int]) -> None:
    if columns:
        more = f" and {len(columns) - _MOST_NAMED:,} more" * (len(columns) > _MOST_NAMED)
        sheet.notes.append(f"{what}: {', '.join(map(sheet.label, columns[:_MOST_NAMED]))}{more}")


def _as_target(column: Column) -> Column:
    """Its levels, if it has any, are the two classes."""
    if column.remark.startswith("True"):
        return Column("numbers", column.values, ("False", "True"))
    if column.kind == "numbers":
        return column
    are_two = len({level.casefold() for level in column.levels}) == len(column.levels) == 2
    if column.kind == "categories" and are_two:
        return Column("numbers", column.values, column.levels)
    found = brief(list(column.levels)) if column.levels else column.kind
    fault = (
        f"the target must be numbers, or two words, but is {found}. Choose another with `target`"
    )
    return Column("numbers", column.values, fault=Fault(0, fault))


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


def _counts_rows(values: Values) -> bool:
    first = values.summary.first
    return first in (0, 1) and all(
        np.array_equal(chunk, first + np.arange(rows.start, rows.stop))
        for rows, chunk in values.chunks()
    )


def _refuse_faults(sheet: Sheet, columns: dict[int, Column], missing: str | None) -> None:
    """All are named at once."""
    faults = [
        f"{sheet.place(each.fault.row)}, column {sheet.label(k)}: {each.fault.reason}"
        for k, each in columns.items()
        if each.fault
    ]
    sound = {k: each.values.summary for k, each in columns.items() if not each.fault}
    gaps = [(k, each) for k, each in sound.items() if each.gaps]
    if gaps and not missing:
        places = [
            f"{sheet.place(each.first_gap)}, column {sheet.label(k)}"
            + f" and {each.gaps - 1:,} more" * (each.gaps > 1)
            for k, each in gaps[:_MOST_NAMED]
        ]
        more = f"; and {len(gaps) - _MOST_NAMED} more columns" * (len(gaps) > _MOST_NAMED)
        faults.append(
            f"cells are missing: {'; '.join(places)}{more}. "
            "Give --missing drop to leave out those rows, or --missing mean to fill them in"
        )
    if faults:
        raise InputError("\n".join(faults[: _MOST_NAMED - 1] + faults[_MOST_NAMED - 1 :][-1:]))


def _lost_rows(
    sheet: Sheet, columns: dict[int, Column], goal: int, missing: str | None
) -> Mask | None:
    needed = columns.values() if missing == "drop" else [columns[goal]]
    if not (with_gaps := [each.values for each in needed if each.values.summary.gaps]):
        return None
    lost = np.zeros(sheet.height, bool)
    for values in with_gaps:
        for rows, chunk in values.chunks():
            lost[rows] |= np.isnan(chunk)
    if lost.all():
        raise InputError("every row has a missing cell. Drop the columns that have most of them")
    what = "cells" if missing == "drop" else "targets"
    sheet.notes.append(f"{lost.sum():,} of {len(lost):,} rows are dropped, for missing {what}")
    return lost
