"""The BOUNDS section of an MPS file."""

import math

from pdbench._checks import InputError, brief
from pdbench.datasets._programs.draft import Draft
from pdbench.datasets._programs.text import is_number, number

_LOWER, _UPPER = ("LO", "LI", "FX"), ("UP", "UI", "FX")
_WITHOUT_VALUE = {
    "FR": (-math.inf, math.inf),
    "MI": (-math.inf, None),
    "PL": (None, math.inf),
    "BV": (0.0, 1.0),
}
_INTEGER, _SEMI_CONTINUOUS = ("LI", "UI", "BV"), ("SC", "SI")
_TYPES = {*_LOWER, *_UPPER, *_WITHOUT_VALUE, *_SEMI_CONTINUOUS}


class Bounds:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._first_set: str | None = None

    def read(self, words: list[str]) -> None:
        if (kind := words[0].upper()) not in _TYPES:
            raise InputError(
                f"{brief(words[0])} is no section, and no type of bound. "
                "Write UP, LO, FX, FR, MI, PL, BV, LI or UI"
            )
        set_name, name, value = self._fields(kind, words)
        if kind in _SEMI_CONTINUOUS:
            raise InputError(f"{brief(name)} is semi-continuous. Give it ordinary bounds")
        if kind in _INTEGER:
            self._draft.relax_integer(name)
        sides = (value if kind in _LOWER else None), (value if kind in _UPPER else None)
        is_replaced = self._draft.set_bounds(name, *_WITHOUT_VALUE.get(kind, sides))
        if self._first_set is None:
            self._first_set = set_name
        elif set_name != self._first_set:
            if is_replaced:  # by the format's rule the sets are alternatives, and the first counts
                raise InputError(f"two sets give {brief(name)} different bounds. Keep one set")
            self._draft.note("BOUNDS has a further set, {}. All its sets are used", set_name)

    def default_to_binary(self, integers: list[str]) -> None:
        """The format's old rule for variables between markers, which HiGHS keeps too."""
        draft = self._draft
        for name in integers:
            if not draft.is_bounded(draft.variables[name]):
                draft.set_bounds(name, 0.0, 1.0)
                message = "the integer variable {} has no bounds, so it is held between 0 and 1"
                draft.note(message, name, has_line=False)

    def _fields(self, kind: str, words: list[str]) -> tuple[str, str, float | None]:
        """The set's name, which may be left out; the variable; and any value."""
        variables, needs_value = self._draft.variables, kind in _LOWER or kind in _UPPER
        match words[1:]:
            case [set_name, name, word]:
                return set_name, name, number(word)
            case [set_name, name] if name in variables and not needs_value:
                return set_name, name, None
            case [name, word] if name in variables and is_number(word):
                return "", name, number(word)
            case [set_name, name] if not needs_value:
                return set_name, name, None
            case [name] if name in variables and not needs_value:
                return "", name, None
        form = "a name, a variable and a value" if needs_value else "a name and a variable"
        raise InputError(
            f"{brief(' '.join(words))} has a word missing, wrong or extra. "
            f"After {kind}, write {form}"
        )
