"""Telling a table's title and header from its data."""

import re
from collections import Counter
from typing import NamedTuple

from pdbench._checks import InputError, brief
from pdbench.datasets._numbers import is_missing, is_number

SAMPLE_ROWS = 200


class Row(NamedTuple):
    line: int
    cells: list[str]


def split_header(
    rows: list[Row], comment: list[str] | None, header: bool | None, target: object
) -> tuple[list[str] | None, list[Row]]:
    """The columns' names, if they have any, and the data. `comment` is the line above the rows."""
    first, *body = rows = _without_title(rows)
    in_comment = comment and len(comment) == len(first.cells) and not any(map(is_number, comment))
    if in_comment and header is not False and any(map(is_number, first.cells)):
        return comment, rows
    if not (_is_header(first, body) if header is None else header):
        return None, rows
    # A second row of words is the header under a title, or units under the header.
    while body and header is None and _is_words(first) and _is_words(body[0]):
        first, body = first if target in first.cells else body[0], body[1:]
    if not body:
        raise InputError("it has a header, but no rows of numbers")
    names = first.cells
    if all(len(row.cells) == len(names) + 1 for row in body):
        if not any(row.cells[-1] for row in body):
            return [*names, ""], body
        if _are_row_names(_column(body, 0)):  # R gives them no cell in the header
            return ["", *names], body
    return names, body


def _without_title(rows: list[Row]) -> list[Row]:
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    for start, (_, cells) in enumerate(rows):
        filled = [cell for cell in cells if cell]
        lone_text = len(filled) == 1 and not is_number(filled[0]) and width > 1
        if not (lone_text or (len(cells) < width - 1 and not is_number(cells[0]))):
            return rows[start:]
    raise InputError("it has no rows of numbers")


def _is_words(row: Row) -> bool:
    return not any(map(is_number, row.cells)) and not all(map(is_missing, row.cells))


def _are_row_names(cells: list[str]) -> bool:
    counted = [[str(first + k) for k in range(len(cells))] for first in (0, 1)]
    return cells in counted or not any(map(is_number, cells))


def _is_header(first: Row, body: list[Row]) -> bool:
    if _is_words(first) or not body:
        return _is_words(first)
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
    if doubt:
        raise InputError(f"line {first.line}: {doubt}. Mend the row, or set the option header")
    return bool(words)


def _column(rows: list[Row], k: int) -> list[str]:
    return [row.cells[k] for row in rows if k < len(row.cells)]
