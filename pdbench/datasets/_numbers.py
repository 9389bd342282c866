"""Numbers as they are written in tables: 1.5 or 1,5, and perhaps 1,234.5 or 1.234,5."""

import math
import re
from collections.abc import Sequence
from typing import Any

from pdbench._checks import brief


def _style(mark: str, groupers: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{groupers}]\d{{3}})+|\d+"
    return re.compile(
        rf"[+−-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+−-]?\d+)?", re.ASCII
    )


_SPACERS = "'’\u00a0\u202f"
_STYLES = {".": _style(".", "," + _SPACERS), ",": _style(",", "." + _SPACERS)}
_ADDRESS = re.compile(r"[12]?\d?\d(\.[12]?\d?\d){3}")  # 192.168.100.101 shows no thousands
_MILLIONS = re.compile(r"[1-9]\d{0,2}(\.\d{3}){2,}")


def is_number(cell: str) -> bool:
    return any(style.fullmatch(cell) for style in _STYLES.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in (
        "",
        "na",
        "n/a",
        "#n/a",
        "nan",
        "null",
        "?",
        "-",
        ".",
        "..",
        "#na",
        "nat",
    )


def _may_be_thousands(cells: Sequence[str]) -> bool:
    """1.200 beside 950; or only such as 1.200 and 12.500, which end in zeros."""
    dotted = [cell for cell in cells if "." in cell and is_number(cell)]
    bare = any("." not in cell and is_number(cell) for cell in cells)
    return bool(dotted) and (bare or all(cell.endswith("00") for cell in dotted))


class NumberReader:
    """Finds the one decimal mark that a whole table uses."""

    def __init__(self, columns: Sequence[Any], decimal: str | None, separator: str) -> None:
        self._mark, self._grouped, self._doubts = decimal or ".", bool(decimal), False
        self.notes: list[str] = []
        if decimal:
            return
        columns = [cells for cells in columns if not any(map(_ADDRESS.fullmatch, cells[:5]))]
        semicolons = separator == ";"
        point, comma = _STYLES["."].fullmatch, _STYLES[","].fullmatch
        with_comma = any("," in cell and is_number(cell) for cells in columns for cell in cells)
        dotted = (cell for cells in columns for cell in cells if "." in cell)
        if not (
            with_comma or semicolons or (separator != "," and any(map(_MILLIONS.fullmatch, dotted)))
        ):
            return
        # A cell such as 1,234 could be either, and so shows nothing.
        styles = {(bool(point(cell)), bool(comma(cell))) for cells in columns for cell in cells}
        shows_point, shows_comma = (True, False) in styles, (False, True) in styles
        if shows_comma and (with_comma or not shows_point):
            # Between commas, a number that needs no quotes has a decimal point.
            both = (
                "," in cell and "." in cell and comma(cell) for cells in columns for cell in cells
            )
            self._mark, self._grouped = ",", not shows_point and (separator != "," or any(both))
        elif shows_point:
            self._grouped = True
        elif with_comma:
            self._mark = "," if semicolons else "."
        else:
            self._doubts = any(map(_may_be_thousands, columns))
        other = "," if self._mark == "." else "."
        shown = (cell for cells in columns for cell in cells if other in cell)
        if self._grouped and (cell := next(filter(_STYLES[self._mark].fullmatch, shown), None)):
            self.notes.append(f"{other!r} marks thousands, so {cell} is {self.read([cell])[0]:g}")

    def read(self, cells: Sequence[str]) -> list[float]:
        """NaN for each cell that is no number, or is in doubt."""
        mark, fits = self._mark, _STYLES[self._mark].fullmatch
        other = "," if mark == "." else "."
        plain = str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(other + _SPACERS))
        return [
            float(cell.translate(plain))
            if fits(cell)
            and (self._grouped or (other not in cell and not (self._doubts and mark in cell)))
            else math.nan
            for cell in cells
        ]

    def fault(self, cell: str) -> str:
        if is_number(cell) and ("," in cell or self._mark == "," or self._doubts):
            return (
                f"it is not clear what the mark in {brief(cell)} means. "
                "Say which is the decimal mark, with --decimal point or --decimal comma"
            )
        return f"{brief(cell)} is not a finite number. Mend it, or --drop its column"
