"""Lines and numbers, as both formats have them."""

import math
from collections.abc import Iterator
from itertools import chain

from pdbench._checks import InputError, brief
from pdbench.functions._box import INFINITE

_BLOCK = 2**16  # characters


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """A block at a time, since a list of all the lines takes several times the file's size."""
    return enumerate(chain.from_iterable(block.split("\n") for block in _blocks(text)), start=1)


def _blocks(text: str) -> Iterator[str]:
    start = 0
    while (end := text.find("\n", start + _BLOCK)) >= 0:
        yield text[start:end]
        start = end + 1
    yield text[start:].removesuffix("\n")


def cut_short(text: str, last_word: str) -> InputError:
    last_line = text.count("\n", 0, -1) + 1
    return InputError(
        f"line {last_line}: it is cut short: it ends here, with no {last_word} line. "
        f"Copy it again, or add {last_word} if it is whole"
    )


def number(word: str) -> float:
    """It may be infinite, and may have Fortran's exponent, as 1.5D3 has."""
    try:
        value = float(word)
    except ValueError:
        try:
            value = float(word.upper().replace("D", "E"))
        except ValueError:
            value = math.nan
    if value != value or "_" in word:
        raise InputError(f"{brief(word)} is not a number. Write one as -1.5 or 2e6")
    return value


def is_number(word: str) -> bool:
    try:
        number(word)
    except InputError:
        return False
    return True


def as_bound(value: float) -> float:
    return value if abs(value) < INFINITE else math.copysign(math.inf, value)
