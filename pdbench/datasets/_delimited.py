"""CSV and its relatives, as spreadsheets and scripts save them.

pandas needs to be told the separator, the decimal mark and where the header is, and reads a
wrong guess without complaint. Here each is worked out, and what stays in doubt is refused.
"""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

import numpy as np

from pdbench._checks import InputError, brief
from pdbench.datasets._numbers import NumberReader, is_number
from pdbench.datasets._table import Table, target_column

_SEPARATORS = "\t;|, "  # a comma comes late, since it may be a decimal mark
_SAMPLE_ROWS = 200


class _Row(NamedTuple):
    line: int
    cells: list[str]


def parse_delimited(
    text: str, target: str | int | None = None, header: bool | None = None
) -> Table:
    declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    rows = _without_title(_rows(text, separator))
    names, rows = _split_header(rows, header)
    for line, cells in rows:
        if len(cells) != (width := len(names or rows[0].cells)):
            raise InputError(f"line {line}: there are {len(cells)} cells, but {width} columns")
    columns = list(zip(*(row.cells for row in rows), strict=True))
    # A separator at the end of each line makes a column of nothing.
    while len(columns) > 1 and not any(columns[-1]) and not (names and names[len(columns) - 1]):
        columns.pop()
    if names:
        while len(columns) > 1 and re.fullmatch(r"|Unnamed: 0(\.\d+)?", names[0]):
            names, columns = names[1:], columns[1:]
        names = names[: len(columns)]
    return _table(columns, names, [row.line for row in rows], target, separator)


def _rows(text: str, separator: str, most: int | None = None) -> list[_Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", re.sub(r"[ \t]+", " ", text))
    # "#N/A" and its kind are cells, not comments.
    lines = (
        "\n" if re.match(r"#(?![A-Z][A-Z/0]{2})", line) else line for line in io.StringIO(text)
    )
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = (_Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
        return list(islice((row for row in rows if any(row.cells)), most))
    except (csv.Error, ValueError) as error:
        raise InputError(f"it is not a table: {error}. Is a quote left open?") from None


def _separator(text: str) -> str:
    for separator in _SEPARATORS:
        try:
            rows = _rows(text[: 2**20], separator, _SAMPLE_ROWS)
        except InputError:
            continue
        numeric = [row for row in rows if len(row.cells) > 1 and any(map(is_number, row.cells))]
        if numeric and 2 * len(numeric) >= len(rows) - 3:
            return separator
    return ","


def _without_title(rows: list[_Row]) -> list[_Row]:
    if not rows:
        raise InputError("it has no rows")
    width = Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]
    for start, (_, cells) in enumerate(rows):
        filled = [cell for cell in cells if cell]
        has_number = any(map(is_number, filled))
        lone_text = len(filled) == 1 and not has_number and width > 1
        if not (lone_text or (len(cells) < width - 1 and not is_number(cells[0]))):
            return rows[start:]
    raise InputError("it has no rows of numbers")


def _split_header(rows: list[_Row], header: bool | None) -> tuple[list[str] | None, list[_Row]]:
    first, *body = rows
    if not (_is_header(first, body) if header is None else header):
        return None, rows
    # A title may have as many cells as the table.
    while body and not any(map(is_number, first.cells + body[0].cells)) and header is None:
        first, *body = body
    if not body:
        raise InputError("it has a header, but no rows of numbers")
    names = first.cells
    if all(len(row.cells) == len(names) + 1 for row in body):
        # R gives the column of row names no cell in the header.
        names = ["", *names] if any(row.cells[-1] for row in body) else [*names, ""]
    return names, body


def _is_header(first: _Row, body: list[_Row]) -> bool:
    if not body:
        return not any(map(is_number, first.cells))
    below = body[:_SAMPLE_ROWS]
    # Text above more text says nothing: it may be a class label, or a row's name.
    over_numbers = [
        cell for k, cell in enumerate(first.cells) if any(map(is_number, _column(below, k)))
    ]
    numbers = [cell for cell in over_numbers if is_number(cell)]
    words = [cell for cell in over_numbers if cell and not is_number(cell)]
    if not numbers:
        return bool(words) or not any(map(is_number, first.cells))
    # pandas calls columns 0, 1, 2, ... if they have no names.
    if numbers == [str(k) for k in range(len(numbers))]:
        plain_integers = all(re.fullmatch(r"-?\d+", cell) for cell in body[0].cells)
        if not first.cells[0] or (len(numbers) > 1 and words):
            return True
        if len(numbers) > 2 and not plain_integers and not any(_column(below, 1, "1")):
            return True
    if words:
        raise InputError(
            f"line {first.line}: {brief(words[0])} is text, but {brief(numbers[0])} is a number. "
            "Mend the row or, if it is the header, set the option header to true"
        )
    return False


def _column(rows: list[_Row], k: int, only: str | None = None) -> list[str]:
    return [row.cells[k] for row in rows if k < len(row.cells) and only in (None, row.cells[k])]


def _table(
    columns: list[tuple[str, ...]],
    names: list[str] | None,
    lines: list[int],
    target: str | int | None,
    separator: str,
) -> Table:
    goal = target_column(target, names, len(columns))
    reader = NumberReader(columns, comma_is_likely=separator == ";")
    values, classes = np.empty((len(lines), len(columns))), None
    for k, cells in enumerate(columns):
        labels = sorted(set(cells)) if k == goal else []
        if len(labels) == 2 and all(label and not is_number(label) for label in labels):
            classes = labels[0], labels[1]
            values[:, k] = [1 if cell == labels[1] else -1 for cell in cells]
            continue
        values[:, k] = reader.read(cells)
        if len(bad := np.flatnonzero(~np.isfinite(values[:, k]))):
            column = brief(names[k]) if names and names[k] else k + 1
            fault = reader.fault(cells[bad[0]])
            if labels and not any(map(is_number, labels)) and cells[bad[0]]:
                fault = f"a target of text must have two labels, not {len(labels)}: {brief(labels)}"
            raise InputError(f"line {lines[bad[0]]}, column {column}: {fault}")
    features = names and names[:goal] + names[goal + 1 :]
    return Table(np.delete(values, goal, axis=1), values[:, goal].copy(), features, classes)
