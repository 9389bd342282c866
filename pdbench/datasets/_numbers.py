"""Numbers as they are written in tables: 1.5 or 1,5, and perhaps 1,234.5 or 1.234,5."""

import math
import re
from collections.abc import Sequence

from pdbench._checks import brief


def _style(mark: str, groupers: str) -> re.Pattern[str]:
    whole = rf"[1-9]\d{{0,2}}(?:[{groupers}]\d{{3}})+|\d+"
    return re.compile(
        rf"[+−-]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+)(?:[eE][+−-]?\d+)?", re.ASCII
    )


_SPACERS = "'’\u00a0\u202f"
_STYLES = {".": _style(".", "," + _SPACERS), ",": _style(",", "." + _SPACERS)}


def is_number(cell: str) -> bool:
    return any(style.fullmatch(cell) for style in _STYLES.values())


def is_missing(cell: str) -> bool:
    return cell.lower() in ("", "na", "n/a", "#n/a", "nan", "null", "?", "-", "inf", "-inf")


class NumberReader:
    """Finds the one decimal mark that a whole table uses."""

    def __init__(self, columns: Sequence[Sequence[str]], comma_is_likely: bool) -> None:
        with_comma = [
            cell for cells in columns for cell in cells if "," in cell and is_number(cell)
        ]
        self._mark, self._grouped = ".", False
        if not with_comma:
            return
        # A cell such as 1,234 could be either, and so shows nothing.
        point, comma = _STYLES["."].fullmatch, _STYLES[","].fullmatch
        if any(not point(cell) for cell in with_comma):
            self._mark, self._grouped = ",", any("." in cell for cell in with_comma)
        elif any(point(cell) and not comma(cell) for cells in columns for cell in cells):
            self._grouped = True
        elif comma_is_likely:
            self._mark = ","

    def read(self, cells: Sequence[str]) -> list[float]:
        """NaN for each cell that is no number, or is in doubt."""
        mark, fits = self._mark, _STYLES[self._mark].fullmatch
        other = "," if mark == "." else "."
        plain = str.maketrans({mark: ".", "−": "-"} | dict.fromkeys(other + _SPACERS))
        return [
            float(cell.translate(plain))
            if fits(cell) and (self._grouped or other not in cell)
            else math.nan
            for cell in cells
        ]

    def fault(self, cell: str) -> str:
        if not cell:
            return "the cell is empty. Fill it in, or drop the row"
        if is_number(cell) and ("," in cell or self._mark == ","):
            return (
                f"it is not clear what the mark in {brief(cell)} means. "
                "Save all numbers with a decimal point and no thousands separator"
            )
        return f"{brief(cell)} is not a finite number. Mend the cell, or drop its row or column"
