"""CSV and its relatives, as spreadsheets and scripts save them.

pandas needs to be told the separator, the decimal mark and where the header is, and reads a
wrong guess without complaint. Here each is worked out, and what stays in doubt is refused.
"""

import csv
import io
import re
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
    rows = _rows(text, separator)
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
    if names and not names[0] and "\n#" in text:  # a row's name may start with "#"
        every, width = _rows(text, separator, comments=False), len(names)
        rows = [row for row in every if row.line >= rows[0].line or _is_named_row(row, width)]
        rows = [
            row for row in rows if not _COMMENT.match(row.cells[0]) or _is_named_row(row, width)
        ]
    return replace(as_sheet(names, rows, notes), decimal=None, semicolons=separator == ";")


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
    even = []
    for separator in _SEPARATORS:
        try:
            rows = _rows(text[: 2**20], separator, SAMPLE_ROWS)
        except InputError:
            continue
        widths = {len(row.cells) for row in rows[:-1]}
        if len(widths) == 1 and widths != {1} and separator != " ":
            even.append(separator)
        elif even and separator == " ":  # words with spaces, and no numbers
            break
        numeric = [row for row in rows if len(row.cells) > 1 and any(map(is_number, row.cells))]
        if numeric and 2 * len(numeric) >= len(rows) - 3:
            return separator
    return even[0] if even else ","
