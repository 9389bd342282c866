"""Telling a table's title and header from its data."""

import re
from collections import Counter
from itertools import pairwise
from typing import NamedTuple

from pdbench._checks import InputError, brief
from pdbench.datasets._numbers import is_missing, is_number
from pdbench.datasets._sheet import Sheet, looks_like_units

SAMPLE_ROWS = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_header(
    rows: list[Row],
    comment: list[str] | None,
    header: bool | None,
    target: object,
    quoted: bool = False,
) -> tuple[list[str] | None, list[Row], list[str]]:
    """The columns' names, if they have any, the data, and notes.

    `comment` is the line above the rows. `quoted` is whether their first cells are.
    """
    titled, rows = rows, _without_title(rows)
    notes = [_skipped(row, "a title") for row in titled[: -len(rows)][:3]]
    while len(rows) > 2 and _is_footer(rows[-1], len(rows[1].cells)):
        notes.append(_skipped(rows.pop(), "a footnote"))
    first, *body = rows
    in_comment = comment and len(comment) == len(first.cells) and not any(map(is_number, comment))
    if in_comment and header is not False and any(map(is_number, first.cells)):
        return comment, rows, notes
    if not (_is_header(first, body) if header is None else header):
        return None, rows, notes
    # A second row of words is the header under a title, or units under the header.
    while body and _is_words(first) and _is_words(body[0]) and _is_over_numbers(body[0], body[1:]):
        second, *body = body
        if header or target in first.cells or looks_like_units(second.cells):
            notes.append(_skipped(second, "units"))
        else:
            notes.append(_skipped(first, "a title"))
            first = second
    if not body:
        raise InputError("it has a header, but no rows of numbers")
    names = first.cells
    if all(len(row.cells) == len(names) + 1 for row in body):
        if not any(row.cells[-1] for row in body):
            return [*names, ""], body, notes
        if quoted or _are_row_names(_column(body, 0)):  # R gives them no cell in the header
            return ["", *names], body, notes
    return names, body, notes


def as_sheet(names: list[str] | None, rows: list[Row], notes: list[str]) -> Sheet:
    width = len(names or rows[0].cells)
    for line, cells in rows:
        if len(cells) != width:
            raise InputError(f"line {line}: there are {len(cells)} cells, but {width} columns")
    columns = list(zip(*(row.cells for row in rows), strict=True))
    # A separator at the end of each line makes a column of nothing.
    while len(columns) > 1 and not any(columns[-1]) and not (names and names[len(columns) - 1]):
        columns.pop()
    return Sheet(columns, names and names[: len(columns)], [row.line for row in rows], notes=notes)


def _skipped(row: Row, kind: str) -> str:
    return f"line {row.line} is skipped, as {kind}: {brief(', '.join(filter(None, row.cells)))}"


def _is_over_numbers(row: Row, body: list[Row]) -> bool:
    """Whether it has a word where the rows below have numbers."""
    words = (k for k, cell in enumerate(row.cells) if not is_missing(cell))
    return any(
        2 * sum(map(is_number, _column(body[:SAMPLE_ROWS], k))) >= min(len(body), SAMPLE_ROWS) > 0
        for k in words
    )


def _without_title(rows: list[Row]) -> list[Row]:
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    for start, (_, cells) in enumerate(rows):
        filled = [cell for cell in cells if cell]
        lone_text = len(filled) == 1 and not is_number(filled[0]) and width > 1
        lone_text &= bool(cells[0]) or width > 2  # pandas writes a Series so
        if not (lone_text or (len(cells) < width - 1 and not is_number(cells[0]))):
            return rows[start:]
    raise InputError("it has no rows of numbers")


def _is_footer(row: Row, width: int) -> bool:
    """A sentence, as "Source: ONS". A bare word may be what is left of a row."""
    text = row.cells[0]
    return (
        width > 1
        and not any(row.cells[1:])
        and " " in text
        and (len(row.cells) == 1 or ":" in text)
    )


def _is_words(row: Row) -> bool:
    return not any(map(is_number, row.cells)) and not all(map(is_missing, row.cells))


def _are_row_names(cells: list[str]) -> bool:
    counted = [[str(first + k) for k in range(len(cells))] for first in (0, 1)]
    return cells in counted or not any(map(is_number, cells))


def _is_header(first: Row, body: list[Row]) -> bool:
    if not body:
        return _is_words(first)
    if _is_words(first):  # where all is text, a row of data has words that come again
        again = (cell in _column(body, k) for k, cell in enumerate(first.cells))
        return _is_over_numbers(first, body) or 2 * sum(again) <= len(first.cells)
    # Text above more text says nothing: it may be a class label, or a row's name.
    below = body[:SAMPLE_ROWS]
    telling = [cell for k, cell in enumerate(first.cells) if any(map(is_number, _column(below, k)))]
    numbers = [cell for cell in telling if is_number(cell)]
    words = [cell for cell in telling if not (is_missing(cell) or is_number(cell))]
    doubt = (
        f"{brief(words[0])} is text, but {brief(numbers[0])} is a number"
        if words and numbers
        else ""
    )
    if len(numbers) > 1 and numbers == [str(k) for k in range(len(numbers))]:
        # So pandas calls columns that have no names. But a short row of data may read the same.
        integers = all(re.fullmatch(r"[-+]?\d*|\D+", cell) for cell in body[0].cells)
        if words or not first.cells[0] or (len(numbers) > 3 and not integers):
            return True
        if len(numbers) > 2 or not integers:
            doubt = (
                f"{', '.join(numbers[:4])} may be data, or the numbers that pandas gives columns"
            )
    if not (words or doubt) and len(telling) < len(first.cells):  # country, 2018, 2019
        if _are_years(first) and not any(map(_are_years, below)):
            return True
        if _counts_up(first) and not any(map(_counts_up, below)):
            doubt = f"{', '.join(numbers[:4])} may be data, or the columns' names"
    if doubt:
        raise InputError(f"line {first.line}: {doubt}. Mend the row, or set the option header")
    return bool(words)


def _rising(row: Row) -> list[int]:
    """Its numbers, if they are whole and each is above the last."""
    numbers = [cell for cell in row.cells if is_number(cell)]
    whole = [int(cell) for cell in numbers if cell.isdecimal() and len(cell) < 9]
    return whole if len(whole) == len(numbers) and all(a < b for a, b in pairwise(whole)) else []


def _are_years(row: Row) -> bool:
    return len(numbers := _rising(row)) > 1 and numbers[0] >= 1800 and numbers[-1] <= 2200


def _counts_up(row: Row) -> bool:
    return len(numbers := _rising(row)) > 2 and len({b - a for a, b in pairwise(numbers)}) == 1


def _column(rows: list[Row], k: int) -> list[str]:
    return [row.cells[k] for row in rows if k < len(row.cells)]
