from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError, known, whole


class Table(NamedTuple):
    A: Any
    b: NDArray[np.float64]
    names: list[str] | None = None  # of A's columns
    classes: tuple[str, str] | None = None  # the text labels that became −1 and +1


def target_column(target: str | int | None, names: list[str] | None, width: int) -> int:
    """Which column is b: the one of that name, or of that number from 1, or else the last."""
    if width < 2:
        raise InputError("it has one column, but needs features and a target")
    if target is None:
        return width - 1
    if names and not (str(target).isdecimal() and str(target) not in names):
        name = known("target column", str(target), names)
        if names.count(name) > 1:
            raise InputError(f"two columns are called {name!r}. Give the target by number")
        return names.index(name)
    if not str(target).isdecimal():
        raise InputError(f"it has no header, so give the target by number, not as {target!r}")
    if (number := whole("target", int(str(target)[:18]), least=1)) > width:
        raise InputError(f"the target is column {number}, but there are {width}")
    return number - 1
