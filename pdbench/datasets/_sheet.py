"""A table's columns as its file has them, and the rows and columns that are not data."""

import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from pdbench._checks import brief
from pdbench.datasets._cells import Cells, distinct
from pdbench.datasets._numbers import is_number
from pdbench.datasets._values import Numbers

_UNNAMED = re.compile(r"|Unnamed: 0(\.\d+)?|row[._ ]?names?|__index_level_\d+__", re.IGNORECASE)
_ID = re.compile(r"(?i:(.*[\W_])?id|index|idx|row|no\.?|nr\.?|obs|#)|.*[a-z]I[Dd]")
_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt)( \(.*\))?:?", re.IGNORECASE)
_STATISTIC = re.compile(r"(mean|average|median|all|sd|std|min|max|count):?", re.IGNORECASE)
_MOST_SUMMARIES = 50  # rows at either end. Each takes a look at a whole column


@dataclass
class Sheet:
    columns: list[Cells | Numbers]
    names: list[str] | None
    line_of: Callable[[int], int] = lambda row: row + 1
    unit: str = "line"  # or row
    decimal: str | None = "."  # None if it is to be worked out
    separator: str = ""
    notes: list[str] = field(default_factory=list)
    file_size: int | None = None  # in bytes, if it is text
    _skipped_at_top: int = 0

    @property
    def height(self) -> int:
        return len(self.columns[0])

    def label(self, k: int) -> str:
        return brief(self.names[k]) if self.names and self.names[k] else str(k + 1)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.line_of(self._skipped_at_top + row % self.height)}"

    def skip_summaries(self) -> None:
        """Rows at either end that say Total, or the like."""
        for row in (-1, 0):
            for _ in range(min(_MOST_SUMMARIES, self.height - 1)):
                if not (label := self._summary_label(row)):
                    break
                self.skip(row, f"it says {brief(label)}")

    def skip(self, row: int, reason: str) -> None:
        """The first or the last."""
        self.notes.append(f"{self.place(row)} is skipped, as {reason}")
        self._skipped_at_top += row == 0
        for k, cells in enumerate(self.columns):
            if isinstance(cells, Cells):
                cells.remove_end(row)
            else:
                self.columns[k] = cells[:-1] if row else cells[1:]

    def _summary_label(self, row: int) -> str | None:
        """A word that recurs is a category, and so is Average beside others that do."""
        for cells in self.columns:
            if not isinstance(cells, Cells):
                continue
            if _TOTAL.fullmatch(label := cells.at_end(row)):
                if sum(chunk.count(label) for chunk in cells.chunks()) == 1:
                    return label
            elif row and _STATISTIC.fullmatch(label) and not _has_word_twice(cells):
                return label
        return None

    def skip_row_names(self) -> list[str]:
        skipped = []
        while self.names and len(self.columns) > 1 and _UNNAMED.fullmatch(self.names[0]):
            self.notes.append(f"column {self.label(0)} is skipped, as it names the rows")
            skipped.append(self.names[0])
            self.names, self.columns = self.names[1:], self.columns[1:]
        return skipped

    def may_be_id(self, k: int) -> bool:
        return bool(self.names and _ID.fullmatch(self.names[k]))


def _has_word_twice(cells: Cells) -> bool:
    hashes = array("q", (hash(cell) for cell in cells if cell and not is_number(cell)))
    return len(distinct(hashes)) < len(hashes)


def looks_like_units(cells: Sequence[str]) -> bool:
    units = (
        r"[(\[].*[)\]]|.*[/%°µ²³$€£].*|[-1]?|[kcmnMG]?(m|g|l|L|s|Pa|W|Wh|V|A|J|N|Hz|mol|bar|B)[23]?"
        r"|EUR|USD|GBP|CHF|JPY|[CFKht]|min|sec|hr|ft|in|lbs?|mph|rpm|pp[mb]|dB|deg|pcs"
        r"|(year|month|week|day|hour|second|unit|count)s?"
    )
    fitting = [cell for cell in cells if re.fullmatch(units, cell) and not is_number(cell)]
    return 2 * len(fitting) >= len(cells)
