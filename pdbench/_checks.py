"""Errors for bad input, and the checks on names and numbers that every layer shares."""

import difflib
import math
from collections.abc import Collection
from contextlib import suppress
from numbers import Real
from typing import Any

# What the field and the paper call some things that have another name here.
_PDHG, _FIGURE_7 = ("vu-condat", "PDHG"), ("tvl1", "Figure 7")
_OTHER_NAMES = {
    **dict.fromkeys(("pdhg", "chambolle-pock", "cp", "condat-vu"), _PDHG),
    **dict.fromkeys(("fig7", "figure7"), _FIGURE_7),
}


class InputError(ValueError):
    """The user's input is at fault. The message names the cause."""


class BadAnswer(ValueError):
    """What a user's rule or algorithm gave cannot be used."""

    def __init__(self, reason: str, source: Any, line: int | None = None) -> None:
        function = getattr(source, "func", source)
        code = getattr(function, "__code__", None) or getattr(function.__call__, "__code__", None)
        self.reason, self.line = reason, line or (code.co_firstlineno if code else 1)
        self.file = code.co_filename if code else ""
        super().__init__(f"{self.file}, line {self.line}: {reason}" if code else reason)

    def __reduce__(self) -> tuple[Any, ...]:
        return ValueError, (str(self),)


class Quoted(str):
    """Text that a spec has in quotes. Where a number is wanted, it may be one."""


def _unquoted(value: object) -> object:
    with suppress(ValueError):
        return float(value) if isinstance(value, Quoted) else value
    return value


def known(kind: str, name: object, choices: Collection[str]) -> str:
    """The one of `choices` that `name` spells, whatever its case and its dashes."""
    if isinstance(name, str) and name in choices:
        return name
    spelled = {_plain(choice): choice for choice in choices}
    if isinstance(name, str) and _plain(name) in spelled:
        return spelled[_plain(name)]
    nearest = difflib.get_close_matches(_plain(str(name)), spelled, n=1)
    hint = f"Did you mean {spelled[nearest[0]]!r}? " if nearest else ""
    meant, what = _OTHER_NAMES.get(_plain(str(name)), ("", ""))
    if meant and meant in choices:
        hint = f"Did you mean {meant!r}, which is {what}? "
    listed = f"Known: {', '.join(choices)}." if choices else "There are none."
    raise InputError(f"unknown {kind} {brief(name)}. {hint}{listed}")


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "")


def brief(value: object) -> str:
    """A value as it may be quoted in a message."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def number(name: str, value: object, *, positive: bool = False) -> float:
    """A finite float that is at least 0, or above 0 if `positive`."""
    value = _unquoted(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        try:
            found = float(value)
        except OverflowError:
            found = math.inf
        if math.isfinite(found) and (found > 0 if positive else found >= 0):
            return found
    bound = "above 0" if positive else "of at least 0"
    raise InputError(f"{name} must be a finite number {bound}, not {brief(value)}")


def whole(name: str, value: object, *, least: int = 0) -> int:
    """An integer, which may be written as 1e5."""
    value = _unquoted(value)
    if isinstance(value, Real) and not isinstance(value, bool) and least <= value < 2**63:  # type: ignore[operator]
        given: Any = value
        if int(given) == given:
            return int(given)
    raise InputError(f"{name} must be a whole number of at least {least}, not {brief(value)}")


def flag(name: str, value: object) -> bool | None:
    if value is None or isinstance(value, bool):
        return value
    if type(value).__module__ == "numpy" and value in (True, False):
        return bool(value)
    raise InputError(f"{name} must be true or false, not {brief(value)}")
