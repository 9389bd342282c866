"""CSV and its relatives, as spreadsheets and scripts save them.

pandas needs to be told the separator, the decimal mark and where the header is, and reads a
wrong guess without complaint. Here each is worked out, and what stays in doubt is refused.
"""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice

from pdbench._checks import InputError
from pdbench._limits import check_memory
from pdbench.datasets._header import SAMPLE_ROWS, split_header
from pdbench.datasets._numbers import is_number
from pdbench.datasets._rows import Row, as_sheet, sample, usual_width
from pdbench.datasets._sheet import Sheet
from pdbench.datasets._text import Text

_SEPARATORS = "\t;|, "  # a comma comes late, since it may be a decimal mark
_COMMENT = re.compile(r"#(?![A-Z][A-Z/0]{2})")  # "#N/A" and its kind are cells
_DECLARED = re.compile(r'"?sep=(.)"?.*\n', re.IGNORECASE)
_TRIED_CELLS = 2000  # for the share that are numbers
_START = 2**20  # characters that the separator is told from


def delimited_sheet(
    data: bytes, target: str | int | None = None, header: bool | None = None, dropped: int = 0
) -> Sheet:
    """`dropped` is how many columns will be left out, and so take no memory."""
    text = Text(data)
    declared = _DECLARED.match(text.start(_START))
    separator = declared[1] if declared else _separator(text)

    def lines() -> Iterator[str]:
        found = _lines(text.blocks(), separator)
        return chain(["\n"], islice(found, 1, None)) if declared else found

    plain = sample(_rows(lines(), separator))
    if not plain:
        raise InputError("it has no rows")
    _check_memory(plain, text.line_count, dropped)
    hashed = _HashedLines(plain, separator)
    *_, above = "", *islice(lines(), max(0, plain[0].line - 2), plain[0].line - 1)
    # NumPy writes a header as a comment, and people call a column of row numbers "#".
    comment = _cells(above[1:], separator) if _COMMENT.match(above) else None
    quoted = next(islice(lines(), plain[-1].line - 1, None)).startswith('"')
    del plain
    rows = _rows(lines(), separator, hashed.is_data)
    # Between spaces, an empty cell leaves no trace, so any cell of a short row may be the lost one.
    sheet = as_sheet(split_header(rows, comment, header, target, quoted), pad=separator != " ")
    sheet.notes[:0] = hashed.notes
    sheet.decimal, sheet.separator, sheet.file_size = None, separator, len(data)
    return sheet


def _check_memory(first_rows: list[Row], line_count: int, dropped: int) -> None:
    """Before the long read, by what its first rows will take in A."""
    tried = first_rows[-1 - _TRIED_CELLS // usual_width(first_rows) :]
    numbers = sum(is_number(cell) for row in tried for cell in row.cells) / len(tried) - dropped
    count = numbers * len(first_rows) * line_count / first_rows[-1].line
    check_memory(8 * count, f"it has about {count / 1e6:,.0f} million numbers")


class _HashedLines:
    """A tag or a row's name may start with "#". Among numbers, that has put a row out of use."""

    def __init__(self, plain: list[Row], separator: str) -> None:
        self._separator, self._width, self._top = separator, usual_width(plain), plain[0].line
        self._may_be_tags = not any(is_number(row.cells[0]) for row in plain)
        self._has_numbers = any(is_number(cell) for row in plain for cell in row.cells)
        self._skipped = self._first_skipped = 0

    def is_data(self, number: int, line: str) -> bool:
        if not line[1:2].strip():
            return False
        cells, is_below_top = _cells(line, self._separator), number > self._top
        fits = len(cells) == self._width
        is_alike = fits and (any(map(is_number, cells)) or (is_below_top and not self._has_numbers))
        goes_on = is_below_top and line.count('"') % 2 == 1 and f'{self._separator}"' in line
        if self._may_be_tags and (is_alike or goes_on):
            return True
        if is_alike or (is_below_top and len(cells) > 1 and self._separator != " "):
            self._skipped += 1
            self._first_skipped = self._first_skipped or number
        return False

    @property
    def notes(self) -> list[str]:
        note = f"{self._skipped:,} rows that start with # are skipped"
        return [f"{note}, from line {self._first_skipped}"] if self._skipped else []


def _lines(blocks: Iterable[str], separator: str) -> Iterator[str]:
    if separator == " ":
        blocks = (re.sub(r"(?m)^ | $", "", re.sub(r"[ \t]+", " ", block)) for block in blocks)
    return chain.from_iterable(map(io.StringIO, blocks))


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except (csv.Error, ValueError):
        return []
    return list(map(str.strip, cells))


def _rows(
    lines: Iterable[str],
    separator: str,
    is_data: Callable[[int, str], bool] = lambda number, line: False,
    is_whole: bool = True,
) -> Iterator[Row]:
    """`is_data` is asked about each line that looks like a comment, and is not inside a cell."""
    ended = 0  # the line on which the last row did
    has_run_out = False

    def without_comments() -> Iterator[str]:
        nonlocal has_run_out
        for number, line in enumerate(lines, 1):
            is_hashed = line[0] == "#" and number == ended + 1 and _COMMENT.match(line)
            yield "\n" if is_hashed and not is_data(number, line) else line
        has_run_out = True

    try:
        reader = csv.reader(without_comments(), delimiter=separator, skipinitialspace=True)
        for raw in reader:
            cells = list(map(str.strip, raw))
            if has_run_out and is_whole and "\n" in cells[-1]:
                raise csv.Error("the file ends inside a cell")
            ended = reader.line_num
            if any(cells):
                yield Row(ended, cells)
    except InputError:
        raise
    except (csv.Error, ValueError) as error:
        raise InputError(
            f"line {ended + 1}: it is not a table: {error}. Is a quote left open?"
        ) from None


def _separator(text: Text) -> str:
    start, even = text.start(_START), []
    for separator in _SEPARATORS:
        try:
            found = _rows(_lines([start], separator), separator, is_whole=False)
            rows = sample(islice(found, SAMPLE_ROWS))
        except InputError:
            continue
        widths = {len(row.cells) for row in rows[:-1]}
        if len(widths) == 1 and widths != {1} and separator != " ":
            even.append(separator)
        numeric = [row for row in rows if len(row.cells) > 1 and any(map(is_number, row.cells))]
        if numeric and 2 * len(numeric) >= len(rows) - 3:
            may_be_padded = separator == "\t" and not even and " " not in start
            is_padded = may_be_padded and any("\t\t" in block for block in text.blocks())
            return " " if is_padded else separator
    return even[0] if even else ","
