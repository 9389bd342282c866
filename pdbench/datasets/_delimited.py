"""CSV and its relatives, as spreadsheets and scripts save them.

pandas needs to be told the separator, the decimal mark and where the header is, and reads a
wrong guess without complaint. Here each is worked out, and what stays in doubt is refused.
"""

import csv
import io
import re
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from pdbench._checks import InputError
from pdbench.datasets._header import SAMPLE_ROWS, Row, as_sheet, split_header
from pdbench.datasets._numbers import is_number
from pdbench.datasets._sheet import Sheet

_SEPARATORS = "\t;|, "  # a comma comes late, since it may be a decimal mark
_COMMENT = re.compile(r"#(?![A-Z][A-Z/0]{2})")  # "#N/A" and its kind are cells


def delimited_sheet(
    text: str, target: str | int | None = None, header: bool | None = None
) -> Sheet:
    declared = re.match(r'"?sep=(.)"?.*\n', text, re.IGNORECASE)
    if declared:
        text = text[declared.end() - 1 :]
    separator = declared[1] if declared else _separator(text)
    rows, remarks = _without_comments(text, separator)
    if not rows:
        raise InputError("it has no rows")
    # NumPy writes a header as a comment, and people call a column of row numbers "#".
    above = text.split("\n", rows[0].line)[: rows[0].line - 1][-1:]
    commented = [
        row.cells for line in above if _COMMENT.match(line) for row in _rows(line[1:], separator)
    ]
    quoted = text.split("\n", rows[-1].line)[rows[-1].line - 1].startswith('"')
    names, rows, notes = split_header(
        rows, commented[0] if commented else None, header, target, quoted
    )
    return replace(as_sheet(names, rows, remarks + notes), decimal=None, separator=separator)


def _without_comments(text: str, separator: str) -> tuple[list[Row], list[str]]:
    """A tag or a row's name may start with "#". Among numbers, that has put a row out of use."""
    rows = _rows(text, separator)
    hashed = re.sub(r"(?m)^(?!#\S).*", "", text) if "\n#" in text else ""
    width = len(rows[-1].cells) if rows else 0
    with suppress(InputError):
        alike = [
            row
            for row in _rows(hashed, separator, comments=False)
            if _COMMENT.match(row.cells[0])
            and len(row.cells) == width
            and any(map(is_number, row.cells))
        ]
        if alike and not any(is_number(row.cells[0]) for row in rows):
            return sorted(rows + alike), []
        if alike:
            return rows, [
                f"{len(alike):,} rows that start with # are skipped, from line {alike[0].line}"
            ]
    return rows, []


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
    even = []
    for separator in _SEPARATORS:
        try:
            rows = _rows(text[: 2**20], separator, SAMPLE_ROWS)
        except InputError:
            continue
        widths = {len(row.cells) for row in rows[:-1]}
        if len(widths) == 1 and widths != {1} and separator != " ":
            even.append(separator)
        numeric = [row for row in rows if len(row.cells) > 1 and any(map(is_number, row.cells))]
        if numeric and 2 * len(numeric) >= len(rows) - 3:
            is_padded = (
                separator == "\t" and not even and "\t\t" in text and " " not in text[: 2**20]
            )
            return " " if is_padded else separator
    return even[0] if even else ","
