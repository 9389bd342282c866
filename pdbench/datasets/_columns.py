"""What a column of text holds: numbers, categories, dates or names."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np

from pdbench._checks import brief
from pdbench.datasets._cells import CHUNK, Cells, distinct
from pdbench.datasets._numbers import NumberReader, is_missing, is_number
from pdbench.datasets._values import Numbers, Summary, Values, looked_up

_TRUTHS = {"true": 1.0, "false": 0.0}
_AMOUNT = re.compile(r"([-+−]?)([$€£¥]?) ?([-+−]?[\d.,]*\d)\s?(%|[$€£¥]|[^\W\d_][\w/°²³]{0,5})?")
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"\d{1,3}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)?"
_DAY = (
    rf"\d{{1,4}}([-/.])\d{{1,2}}\1\d{{1,4}}|\d{{4}}[-/](?:0[1-9]|1[0-2]|q[1-4])"
    rf"|(?:\d{{1,2}}[- ])?{_MONTH}[- ](?:\d{{1,2}},? )?\d{{2,4}}"
)
_DATE = re.compile(rf"(?:{_DAY})(?:[ t]{_TIME}.*)?|{_TIME}", re.IGNORECASE)
_FIGURES = re.compile(r"\(?[-+−]?([$€£¥]?\d[\d .,]*(D[-+]?\d+)?|inf(inity)?)[%)]?", re.IGNORECASE)
_FEW = 20  # distinct words, which are categories however few the rows
_IS_TEXT, _IS_DATE = 1, 2  # bits of a word's hash

_composed = partial(unicodedata.normalize, "NFC")


class Fault(NamedTuple):
    row: int
    reason: str


class Column(NamedTuple):
    kind: Literal["numbers", "categories", "dates", "names", "empty"]
    values: Values  # a number for each row, or the index of its level. NaN where it is missing
    levels: Sequence[str] = ()  # of names, only some
    remark: str = ""  # what was done to it
    fault: Fault | None = None


class _Scan:
    """What one reading of a column as numbers shows."""

    def __init__(self, cells: Cells, reader: NumberReader) -> None:
        self.summary, self.filled, self.text = Summary(), 0, 0  # the last two count rows
        self.fault: Fault | None = None
        self.only_truths = True
        for chunk in cells.chunks():
            numbers = reader.read(chunk)
            is_unread = ~np.isfinite(numbers)
            unread = Counter(compress(chunk, is_unread.tolist()) if is_unread.any() else ())
            words = {word: count for word, count in unread.items() if not is_missing(word)}
            if words and not self.fault:
                first = next(iter(words))
                self.fault = Fault(self.summary.rows + chunk.index(first), reader.fault(first))
            read = len(chunk) - unread.total()
            self.filled += read + sum(words.values())
            self.text += sum(count for word, count in words.items() if not _is_figures(word))
            self.only_truths &= not read and all(word.lower() in _TRUTHS for word in words)
            self.summary.add(numbers)


def column_of(cells: Cells | Numbers, unit: str, reader: NumberReader) -> Column:
    if not isinstance(cells, Cells):
        infinite = np.flatnonzero(np.isinf(cells))
        fault = Fault(int(infinite[0]), reader.fault("inf")) if len(infinite) else None
        return Column("empty" if np.isnan(cells).all() else "numbers", Values(cells), fault=fault)
    scan = _Scan(cells, reader)
    numbers = Values(cells, reader.read, scan.summary)
    if not scan.filled:
        return Column("empty", numbers)
    if scan.only_truths:
        return Column("numbers", Values(cells, _truths), remark="True is 1, and False is 0")
    as_numbers = Column("numbers", numbers, (), unit and f"it is in {brief(unit)}", scan.fault)
    if 2 * scan.text <= scan.filled:
        return as_numbers
    words = distinct(_tagged_hashes(cells))
    tags = words.astype(np.uint8)
    # A marker such as None or <0.1 may be in most rows, but is one word among several numbers.
    if 3 * np.count_nonzero(tags & _IS_TEXT) <= len(words):
        return as_numbers
    if 2 * np.count_nonzero(tags & _IS_DATE) > len(words):
        return Column("dates", numbers)
    if len(words) == scan.filled > 2 or len(words) > max(_FEW, scan.filled / 2):
        return Column("names", numbers, sorted(_levels(set(next(cells.chunks()))))[:_FEW])
    spellings = set(cells)
    levels = sorted(_levels(spellings))
    index = {level: float(k) for k, level in enumerate(levels)}
    codes = {word: index.get(_composed(word), math.nan) for word in spellings}
    return Column("categories", Values(cells, partial(looked_up, codes)), levels)


def _truths(cells: list[str]) -> Numbers:
    return looked_up({word: _TRUTHS.get(word.lower(), math.nan) for word in set(cells)}, cells)


def _levels(words: set[str]) -> set[str]:
    return {_composed(word) for word in words if not is_missing(word)}


def _tagged_hashes(cells: Cells) -> Iterator[int]:
    """Of its words, with what each is in the lowest bits."""
    recent: set[str] = set()
    for chunk in cells.chunks():
        if len(recent) > CHUNK:
            recent.clear()
        new = set(chunk) - recent
        recent |= new
        for word in _levels(new):
            tags = _IS_TEXT * (not _is_figures(word)) + _IS_DATE * bool(_DATE.fullmatch(word))
            yield hash(word) & ~(_IS_TEXT | _IS_DATE) | tags


def lookalikes(levels: Sequence[str]) -> list[str]:
    """The first two that may be one category in two spellings."""
    seen: dict[str, str] = {}
    for level in levels:
        first = seen.setdefault(unicodedata.normalize("NFKC", level).casefold().rstrip("."), level)
        if first != level:
            return [first, level]
    return []


def _is_figures(word: str) -> bool:
    """A number, if perhaps one that cannot be read, as 5 250."""
    if word[0].isalpha() and word[0] not in "iI":  # most text is told at once
        return False
    return is_number(word) or bool(_FIGURES.fullmatch(word) and not _DATE.fullmatch(word))


def without_unit(cells: Cells | Numbers) -> tuple[Cells | Numbers, str]:
    """Amounts such as 5%, $1.20 or 12 kg are numbers, if all but 0 have the same unit."""
    if not isinstance(cells, Cells) or any(is_number(c) and c != "0" for c in cells.top(_FEW)):
        return cells, ""
    units, stripped = set(), Cells()
    for chunk in cells.chunks():
        bare = {}
        for word in set(chunk):
            if word == "0" or is_missing(word):
                continue
            if is_number(word) or not (match := _AMOUNT.fullmatch(word)):
                return cells, ""
            sign, currency, figures, suffix = match.groups("")
            units.add(currency + suffix)
            if len(units) > 1 or not (currency or suffix):
                return cells, ""
            bare[word] = sign + figures
        stripped.extend([bare.get(word, word) for word in chunk])
    return (stripped, units.pop()) if units else (cells, "")
