"""From rows, as a file gives them, to a sheet's columns. Only a block of them is held at once."""

from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from pdbench import _limits
from pdbench._checks import InputError
from pdbench.datasets._cells import Cells, Lines
from pdbench.datasets._sheet import Sheet

_FEWEST_ROWS = 16  # in a block or a sample, however wide they are
_MOST_ROWS = 200  # in a block. More would set off Python's garbage collector, which is slow
_SAMPLE_CELLS, _BLOCK_CELLS = 2**16, 2**17
_FREE_PADDING = 2**20  # cells


class Row(NamedTuple):
    line: int
    cells: list[str]


class Body(NamedTuple):
    """A table without its title and header."""

    names: list[str] | None
    width: int
    rows: Iterator[Row]
    notes: list[str]  # reading the rows may add more
    ends_in_separator: bool = False  # each row does, but not the header


def sample(rows: Iterator[Row]) -> list[Row]:
    """Takes the first rows, from which the layout is told."""
    found, cells = [], 0
    for row in rows:
        found.append(row)
        cells += len(row.cells)
        if cells >= _SAMPLE_CELLS and len(found) >= _FEWEST_ROWS:
            break
    return found


def usual_width(rows: list[Row]) -> int:
    return Counter(len(row.cells) for row in reversed(rows)).most_common(1)[0][0]


def as_sheet(body: Body, pad: bool = True) -> Sheet:
    """With `pad`, a short row is taken to have left off its last, empty cells."""
    names, width = body.names, body.width
    columns = [Cells(among=width) for _ in range(width)]
    lines, short = Lines(), _ShortRows(width)
    count = min(_MOST_ROWS, max(_FEWEST_ROWS, _BLOCK_CELLS // width))
    while block := list(islice(body.rows, count)):
        for row in block:
            if len(row.cells) != width:
                if len(row.cells) > width or not pad:
                    raise _misfit(row.line, len(row.cells), width)
                short.pad(row)
            elif body.ends_in_separator and row.cells[-1]:
                raise _misfit(row.line, width, width - 1)
        numbers, cells = zip(*block, strict=True)
        lines.extend(numbers)
        for column, part in zip(columns, zip(*cells, strict=True), strict=True):
            column.extend(part)
    # A separator at the end of each line makes a column of nothing.
    while len(columns) > 1 and not (names and names[len(columns) - 1]) and not any(columns[-1]):
        columns.pop()
    notes = body.notes + short.notes(rows=len(columns[0]), used_width=len(columns))
    return Sheet(list(columns), names and names[: len(columns)], lines.of, notes=notes)


def _misfit(line: int, cells: int, width: int) -> InputError:
    return InputError(f"line {line}: there are {cells} cells, but {width} columns")


class _ShortRows:
    def __init__(self, width: int) -> None:
        self._width, self._added, self._given = width, 0, 0
        self._counts: Counter[int] = Counter()  # by their length
        self._first_lines: dict[int, int] = {}

    def pad(self, row: Row) -> None:
        length = len(row.cells)
        self._counts[length] += 1
        self._first_lines.setdefault(length, row.line)
        self._added, self._given = self._added + self._width - length, self._given + length
        if self._added > _FREE_PADDING:
            times = self._added // self._given
            subject = f"line {row.line}: filled out, its short rows are {times:,} times their size"
            _limits.EXPANSION.check(times, subject)
        row.cells.extend([""] * (self._width - length))

    def notes(self, rows: int, used_width: int) -> list[str]:
        lengths = [length for length in self._counts if length < used_width]
        if not lengths:
            return []
        count, line = sum(self._counts[each] for each in lengths), self._first_lines[lengths[0]]
        if count == rows:  # then it is the header that is wrong, and its names would be misplaced
            raise _misfit(line, lengths[0], self._width)
        return [f"{count:,} rows are short, from line {line}. Their last cells are taken as empty"]
