from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError, known, whole


class Table(NamedTuple):
    A: Any
    b: NDArray[np.float64]
    names: list[str] | None = None  # of A's columns
    classes: tuple[str, str] | None = None  # the text labels that became −1 and +1
    notes: tuple[str, ...] = ()  # of what was skipped, dropped or encoded
    target: str = ""  # its column, as a message names it


def target_column(target: str | int | None, names: list[str] | None, width: int) -> int:
    """Which column is b: the one of that name, or of that number from 1, or else the last."""
    if width < 2:
        raise InputError("it has one column, but needs features and a target")
    return width - 1 if target is None else column_number(target, names, width, "target")


def column_number(given: str | int, names: list[str] | None, width: int, option: str) -> int:
    text = str(given)
    if names and not (text.isdecimal() and text not in names):
        name = known(f"{option} column", text, names)
        if names.count(name) > 1:
            raise InputError(f"two columns are called {name!r}. Give the {option} column by number")
        return names.index(name)
    if not text.isdecimal():
        raise InputError(f"it has no header, so give the {option} by number, not as {given!r}")
    if (number := whole(option, int(text[:18]), least=1)) > width:
        raise InputError(f"the {option} is column {number}, but there are {width}")
    return number - 1
