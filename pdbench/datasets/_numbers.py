"""Numbers as they are written in tables: 1.5 or 1,5, and perhaps 1,234.5 or 1.234,5."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import repeat

import numpy as np

from pdbench._checks import brief
from pdbench.datasets._cells import Cells
from pdbench.datasets._values import Numbers


def _style(mark: str, groupers: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{groupers}]\d{{3}})+|\d+"
    return re.compile(
        rf"[+−-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+−-]?\d+)?", re.ASCII
    )


_SPACERS = "'’\u00a0\u202f"
_STYLES = {".": _style(".", "," + _SPACERS), ",": _style(",", "." + _SPACERS)}
_OTHER = {".": ",", ",": "."}
_ADDRESS = re.compile(r"[12]?\d?\d(\.[12]?\d?\d){3}")  # 192.168.100.101 shows no thousands
_MILLIONS = re.compile(r"[1-9]\d{0,2}(\.\d{3}){2,}")
_EITHER_STYLE = re.compile("|".join(style.pattern for style in _STYLES.values()), re.ASCII)
_PLAIN = b"0123456789+-eE"  # of these and a point, `float` takes just what is a number here
_GAPS = {"", "na", "n/a", "#n/a", "#na", "nan", "nat", "null", "?", ".", ".."}
_DASHES = {"-", "--", "---", "–", "—", "−"}
_MISSING = _GAPS | _DASHES


def is_number(cell: str) -> bool:
    return _EITHER_STYLE.fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def _may_be_thousands(cells: Cells) -> bool:
    """1.200 beside 950; or only such as 1.200 and 12.500, which end in zeros."""
    if not any(map(is_number, cells.containing("."))):
        return False
    has_bare = any("." not in cell and is_number(cell) for cell in cells)
    return has_bare or all(cell.endswith("00") for cell in cells.containing(".") if is_number(cell))


def _containing(mark: str, columns: Sequence[Cells]) -> Iterator[str]:
    return (cell for cells in columns for cell in cells.containing(mark))


def _shows(mark: str, columns: Sequence[Cells]) -> bool:
    """Whether a cell is a number only with that decimal mark. 1,234 is one with either."""
    fits, fits_other = _STYLES[mark].fullmatch, _STYLES[_OTHER[mark]].fullmatch
    return any(
        fits(cell) and not fits_other(cell)
        for each in _STYLES
        for cell in _containing(each, columns)
    )


class NumberReader:
    """Finds the one decimal mark that a whole table uses."""

    def __init__(self, columns: Sequence[Cells], decimal: str | None, separator: str) -> None:
        self._mark, self._grouped, self._doubts = decimal or ".", bool(decimal), False
        columns = [each for each in columns if not any(map(_ADDRESS.fullmatch, each.top(5)))]
        if not decimal:
            self._find_mark(columns, separator)
        other = _OTHER[self._mark]
        replacements = {self._mark: ".", "−": "-"} | dict.fromkeys(other + _SPACERS, "")
        self._to_python = str.maketrans(replacements)
        self.notes: list[str] = []
        grouped = filter(_STYLES[self._mark].fullmatch, _containing(other, columns))
        if self._grouped and (cell := next(grouped, None)):
            self.notes.append(f"{other!r} marks thousands, so {cell} is {self._number(cell):g}")

    def _find_mark(self, columns: Sequence[Cells], separator: str) -> None:
        semicolons = separator == ";"
        with_comma = any(map(is_number, _containing(",", columns)))
        millions = filter(_MILLIONS.fullmatch, _containing(".", columns))
        if not (with_comma or semicolons or (separator != "," and any(millions))):
            return
        shows_point, shows_comma = _shows(".", columns), _shows(",", columns)
        if shows_comma and (with_comma or not shows_point):
            # Between commas, a number that needs no quotes has a decimal point.
            both = (
                "." in cell and _STYLES[","].fullmatch(cell) for cell in _containing(",", columns)
            )
            self._mark, self._grouped = ",", not shows_point and (separator != "," or any(both))
        elif shows_point:
            self._grouped = True
        elif with_comma:
            self._mark = "," if semicolons else "."
        else:
            self._doubts = any(map(_may_be_thousands, columns))

    def read(self, cells: list[str]) -> Numbers:
        """NaN for each cell that is no number, or is in doubt."""
        mark, text = self._mark, "".join(cells).encode(errors="replace")
        if len(text) == len(cells) and text.isdigit() and all(cells):  # a digit in each
            return np.frombuffer(text, np.uint8).astype(np.float64) - ord("0")
        if not self._doubts and not text.translate(None, _PLAIN + mark.encode()):
            plain = cells if mark == "." else [cell.replace(mark, ".") for cell in cells]
            plain = plain if all(plain) else [cell or "nan" for cell in plain]
            with suppress(ValueError):
                return np.fromiter(map(float, plain), float, len(plain))
        numbers = {word: self._number(word) for word in set(cells) if not word[:1].isalpha()}
        return np.fromiter(map(numbers.get, cells, repeat(math.nan)), float, len(cells))

    def _number(self, cell: str) -> float:
        mark = self._mark
        if not _STYLES[mark].fullmatch(cell):
            return math.nan
        if not self._grouped and (_OTHER[mark] in cell or (self._doubts and mark in cell)):
            return math.nan
        is_plain = mark == "." and cell.isascii() and "," not in cell and "'" not in cell
        return float(cell if is_plain else cell.translate(self._to_python))

    def fault(self, cell: str) -> str:
        if is_number(cell) and ("," in cell or self._mark == "," or self._doubts):
            return (
                f"it is not clear what the mark in {brief(cell)} means. "
                "Say which is the decimal mark, with --decimal point or --decimal comma"
            )
        return f"{brief(cell)} is not a finite number. Mend it, or --drop its column"
