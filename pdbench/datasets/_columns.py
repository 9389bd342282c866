"""What a column of text holds: numbers, categories, dates or names."""

import re
import unicodedata
from collections.abc import Sequence
from itertools import compress
from typing import Any, Literal, NamedTuple

import numpy as np

from pdbench._checks import brief
from pdbench.datasets._numbers import NumberReader, is_missing, is_number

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


class Column(NamedTuple):
    kind: Literal["numbers", "categories", "dates", "names", "empty"]
    values: Any  # a number for each row, or the index of its level. NaN where it is missing
    levels: Sequence[str] = ()
    remark: str = ""  # what was done to it
    fault: tuple[int, str] | None = None  # a row, and what is wrong there


def column_of(cells: Any, unit: str, reader: NumberReader) -> Column:
    """`cells` are text, or an array of numbers."""
    if isinstance(cells, np.ndarray):
        infinite = np.flatnonzero(np.isinf(cells))
        fault = (int(infinite[0]), reader.fault("inf")) if len(infinite) else None
        return Column("empty" if np.isnan(cells).all() else "numbers", cells, fault=fault)
    places: dict[str, int] = {}
    codes = np.array([places.setdefault(cell, len(places)) for cell in cells])
    words = list(places)
    filled = np.array([not is_missing(word) for word in words])
    counts = np.bincount(codes) * filled
    if not filled.any():
        return Column("empty", np.full(len(codes), np.nan))
    present = [word for word, is_filled in zip(words, filled, strict=True) if is_filled]
    if all(word.lower() in _TRUTHS for word in present):
        values = np.array([_TRUTHS.get(word.lower(), np.nan) for word in words])
        return Column("numbers", values[codes], remark="True is 1, and False is 0")
    values = np.array(reader.read(words))
    unread = filled & ~np.isfinite(values)
    is_text = [
        is_unread and not _is_figures(word) for word, is_unread in zip(words, unread, strict=True)
    ]
    # A marker such as None or <0.1 may be in most rows, but is one word among several numbers.
    if 2 * counts[is_text].sum() <= counts.sum() or 3 * sum(is_text) <= len(present):
        row = int(np.argmax(unread[codes]))
        fault = (row, reader.fault(words[codes[row]])) if unread.any() else None
        return Column("numbers", values[codes], (), unit and f"it is in {brief(unit)}", fault)
    if 2 * sum(bool(_DATE.fullmatch(word)) for word in present) > len(present):
        return Column("dates", None)
    words = [unicodedata.normalize("NFC", word) for word in words]
    levels, rows = sorted(set(compress(words, filled))), counts.sum()
    is_names = len(levels) == rows > 2 or len(levels) > max(_FEW, rows / 2)
    index = {level: k for k, level in enumerate(levels)}
    values = np.array([index.get(word, np.nan) for word in words])[codes]
    return Column("names" if is_names else "categories", values, levels)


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
    return is_number(word) or bool(_FIGURES.fullmatch(word) and not _DATE.fullmatch(word))


def without_unit(cells: Any) -> tuple[Any, str]:
    """Amounts such as 5%, $1.20 or 12 kg are numbers, if all but 0 have the same unit."""
    units, bare = set(), {}
    for word in () if isinstance(cells, np.ndarray) else cells:
        if word in bare or word == "0" or is_missing(word):
            continue
        if not (match := _AMOUNT.fullmatch(word)) or not (match[2] or match[4]) or is_number(word):
            return cells, ""
        units.add(match[2] + (match[4] or ""))
        bare[word] = match[1] + match[3]
    return (
        ([bare.get(word, word) for word in cells], units.pop()) if len(units) == 1 else (cells, "")
    )
