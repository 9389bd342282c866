"""The sections of an MPS file that name rows: ROWS, COLUMNS, RHS and RANGES."""

import math
from collections.abc import Iterator

from pdbench._checks import InputError, brief
from pdbench.datasets._programs.draft import Draft, unsupported
from pdbench.datasets._programs.text import as_bound, is_number, number

_BOUNDS_OF_TYPE = {"E": (0.0, 0.0), "L": (-math.inf, 0.0), "G": (0.0, math.inf)}
# In place of a row's index.
_OBJECTIVE, _LEFT_OUT = -1, -2


class Matrix:
    def __init__(self, draft: Draft) -> None:
        self.objective: str | None = None
        self.integers: list[str] = []
        self._draft = draft
        self._rows: dict[str, int] = {}
        self._types: list[str] = []
        self._rhs: dict[str, float] = {}
        self._ranges: dict[str, float] = {}
        self._set_names: dict[str, str] = {}
        self._is_integer = False
        # Of the variable whose entries are being read.
        self._name, self._column = "", -1
        self._rows_met: set[int] = set()

    def read_row(self, words: list[str]) -> None:
        kind = words[0].upper()
        if len(words) != 2 or kind not in ("N", *_BOUNDS_OF_TYPE):
            raise _misshapen(words, "ROWS", "a type, which is N, E, L or G, and a name")
        if (name := words[1]) in self._rows:
            raise InputError(f"two rows are called {brief(name)}. Rename one")
        if kind != "N":
            self._rows[name] = self._draft.add_row(name, *_BOUNDS_OF_TYPE[kind])
            self._types.append(kind)
        elif self.objective in (None, name):
            self.objective, self._rows[name] = name, _OBJECTIVE
        else:
            self._rows[name] = _LEFT_OUT
            self._draft.note("the N row {} is not the objective, and is left out", name)

    def check_objective(self) -> None:
        if self.objective is not None and self._rows.get(self.objective) != _OBJECTIVE:
            raise InputError(
                f"OBJNAME asks for {brief(self.objective)}, but no N row is called so. Name one"
            )

    def read_column(self, words: list[str]) -> None:
        """Nearly all of a large file is read here."""
        if len(words) != 3:
            words = self._checked(words)
        if words[1] == "'MARKER'":
            self._read_marker(words)
            return
        if words[0] != self._name:
            self._start_column(words[0])
        self._add_entry(words[1], words[2])
        if len(words) == 5:
            self._add_entry(words[3], words[4])

    def read_rhs(self, words: list[str]) -> None:
        for name, value in self._pairs("RHS", words, self._rhs):
            if self._rows[name] == _OBJECTIVE:
                self._draft.set_offset(-value)
            elif self._rows[name] != _LEFT_OUT:
                self._bound_row(name)

    def read_range(self, words: list[str]) -> None:
        for name, _ in self._pairs("RANGES", words, self._ranges):
            if self._rows[name] in (_OBJECTIVE, _LEFT_OUT):
                raise InputError(f"the N row {brief(name)} can have no range. Remove it")
            self._bound_row(name)

    def _checked(self, words: list[str]) -> list[str]:
        if len(words) > 3 and words[3].startswith("$") and words[3] not in self._rows:
            return words[:3]  # the rest is a comment
        if len(words) != 5:
            raise _misshapen(words, "COLUMNS", "a variable, and one or two rows, each with a value")
        return words

    def _read_marker(self, words: list[str]) -> None:
        if words[2:] not in (["'INTORG'"], ["'INTEND'"]):
            raise unsupported(f"the marker {brief(' '.join(words[2:]))}")
        self._is_integer = words[2] == "'INTORG'"

    def _start_column(self, name: str) -> None:
        if name in self._draft.variables:
            raise InputError(
                f"{brief(name)} comes again after other variables. "
                "Put its lines together, or rename one if they are two"
            )
        self._name, self._column = name, self._draft.add_variable(name)
        self._rows_met.clear()
        if self._is_integer:
            self._draft.relax_integer(name)
            self.integers.append(name)

    def _add_entry(self, row_name: str, word: str) -> None:
        draft, row = self._draft, self._rows.get(row_name)
        if row is None:
            raise _unknown_row(row_name)
        value = number(word)
        if not value or row == _LEFT_OUT:
            return
        if row in self._rows_met:
            raise InputError(
                f"{brief(self._name)} has two values in the row {brief(row_name)}. "
                "Keep one, or their sum"
            )
        self._rows_met.add(row)
        if row == _OBJECTIVE:
            draft.set_cost(self._name, value)
        elif math.isinf(value):
            raise InputError(f"a coefficient of {brief(self._name)} is infinite. Give a finite one")
        else:
            draft.entry_rows.append(row)
            draft.entry_columns.append(self._column)
            draft.entries.append(value)

    def _pairs(
        self, section: str, words: list[str], given: dict[str, float]
    ) -> Iterator[tuple[str, float]]:
        """The count of words says if a set's name comes first, since a row may share that name."""
        set_name, pairs = (words[0], words[1:]) if len(words) % 2 else ("", words)
        lacks_a_value = not set_name and not (words[0] in self._rows or is_number(words[1]))
        if len(pairs) not in (2, 4) or lacks_a_value:
            raise _misshapen(words, section, "a name, and one or two rows, each with a value")
        if self._set_names.setdefault(section, set_name) != set_name:
            self._draft.note(section + " has a further set, {}. All its sets are used", set_name)
        for name, word in zip(pairs[::2], pairs[1::2], strict=True):
            if name not in self._rows:
                raise _unknown_row(name)
            if name in given and self._rows[name] != _LEFT_OUT:
                raise InputError(f"{section} gives the row {brief(name)} two values. Keep one")
            given[name] = number(word)
            yield name, given[name]

    def _bound_row(self, name: str) -> None:
        """From what is known so far, so that RHS and RANGES may come in either order."""
        row = self._rows[name]
        kind, rhs, width = self._types[row], self._rhs.get(name, 0.0), self._ranges.get(name)
        lower = -math.inf if kind == "L" else rhs
        upper = math.inf if kind == "G" else rhs
        if width is not None:
            if math.isinf(as_bound(rhs)):
                raise InputError(f"the row {brief(name)} has a range from infinity. Remove it")
            if kind == "L" or (kind == "E" and width < 0):
                lower = rhs - abs(width)
            else:
                upper = rhs + abs(width)
        self._draft.row_lower[row], self._draft.row_upper[row] = as_bound(lower), as_bound(upper)


def _unknown_row(name: str) -> InputError:
    return InputError(f"there is no row {brief(name)}. Add it to ROWS, or mend the name")


def _misshapen(words: list[str], section: str, form: str) -> InputError:
    line = brief(" ".join(words))
    if len(words) == 1:
        return InputError(f"{line} is neither a section nor a whole line of {section}. Mend it")
    return InputError(f"{line} has a word missing, wrong or extra. In {section}, write {form}")
