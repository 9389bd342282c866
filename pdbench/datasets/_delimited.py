"""CSV and its relatives, as spreadsheets and scripts save them.

pandas needs to be told the separator, the decimal mark and where the header is, and reads a
wrong guess without complaint. Here each is worked out, and what stays in doubt is refused.
"""

import csv
import io
import re
from itertools import islice

import numpy as np

from pdbench._checks import InputError, brief
from pdbench.datasets._header import SAMPLE_ROWS, Row, split_header
from pdbench.datasets._numbers import NumberReader, is_missing, is_number
from pdbench.datasets._table import Table, target_column

_SEPARATORS = "\t;|, "  # a comma comes late, since it may be a decimal mark
_COMMENT = re.compile(r"#(?![A-Z][A-Z/0]{2})")  # "#N/A" and its kind are cells


def parse_delimited(
    text: str, target: str | int | None = None, header: bool | None = None
) -> Table:
    declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    rows = _rows(text, separator)
    if not rows:
        raise InputError("it has no rows")
    # NumPy writes a header as a comment, and people call a column of row numbers "#".
    above = text.split("\n", rows[0].line)[: rows[0].line - 1][-1:]
    commented = [
        row.cells for line in above if _COMMENT.match(line) for row in _rows(line[1:], separator)
    ]
    names, rows = split_header(rows, commented[0] if commented else None, header, target)
    width = len(names or rows[0].cells)
    if names and not names[0] and "\n#" in text:  # a row's name may start with "#"
        every = _rows(text, separator, comments=False)
        rows = [row for row in every if row.line >= rows[0].line or _is_named_row(row, width)]
        rows = [
            row for row in rows if not _COMMENT.match(row.cells[0]) or _is_named_row(row, width)
        ]
    for line, cells in rows:
        if len(cells) != width:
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


def _is_named_row(row: Row, width: int) -> bool:
    return (
        row.cells[0].startswith("#") and len(row.cells) == width and any(map(is_number, row.cells))
    )


def _rows(text: str, separator: str, most: int | None = None, comments: bool = True) -> list[Row]:
    if separator == " ":
        text = re.sub(r"(?m)^ +| +$", "", re.sub(r"[ \t]+", " ", text))
    lines = ("\n" if comments and _COMMENT.match(line) else line for line in io.StringIO(text))
    try:
        reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        rows = (Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader)
        return list(islice((row for row in rows if any(row.cells)), most))
    except (csv.Error, ValueError) as error:
        raise InputError(f"it is not a table: {error}. Is a quote left open?") from None


def _separator(text: str) -> str:
    for separator in _SEPARATORS:
        try:
            rows = _rows(text[: 2**20], separator, SAMPLE_ROWS)
        except InputError:
            continue
        numeric = [row for row in rows if len(row.cells) > 1 and any(map(is_number, row.cells))]
        if numeric and 2 * len(numeric) >= len(rows) - 3:
            return separator
    return ","


def _are_classes(labels: list[str]) -> bool:
    """Two words: not a word and a gap, one word in two spellings, or amounts such as 5%."""
    if len(labels) != 2 or labels[0].casefold() == labels[1].casefold():
        return False
    return not any(is_missing(label) or re.match(r"[-+−$€£ .]*\d", label) for label in labels)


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
        if _are_classes(labels):
            classes = labels[0], labels[1]
            values[:, k] = [1 if cell == labels[1] else -1 for cell in cells]
            continue
        values[:, k] = reader.read(cells)
        if len(bad := np.flatnonzero(~np.isfinite(values[:, k]))):
            row = next((row for row in bad if is_missing(cells[row])), bad[0])
            fault = reader.fault(cells[row])
            if labels and not any(map(is_number, labels)) and not is_missing(cells[row]):
                fault = f"the target must be numbers, or two words, but is {brief(labels)}"
            column = brief(names[k]) if names and names[k] else k + 1
            raise InputError(f"line {lines[row]}, column {column}: {fault}")
    features = names and names[:goal] + names[goal + 1 :]
    return Table(np.delete(values, goal, axis=1), values[:, goal].copy(), features, classes)
