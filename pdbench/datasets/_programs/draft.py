"""A program while it is being read, and the rules that hold in every format."""

import math
from array import array
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError, brief
from pdbench.datasets._programs.text import as_bound
from pdbench.functions._box import INFINITE

_NOT_GIVEN = math.nan


class Program(NamedTuple):
    """The arguments of a `ConvexProgram`, and what the user should know of how they were read."""

    arrays: tuple[Any, ...]
    keywords: dict[str, Any]
    notes: tuple[str, ...] = ()


def unsupported(what: str) -> InputError:
    return InputError(
        f"it has {what}, and pdbench reads only linear constraints, with a linear or quadratic "
        "objective. Use a solver that takes this, or leave it out"
    )


class Draft:
    """A reader fills it in, and keeps `line` at the line that it is reading."""

    def __init__(self, relax: bool) -> None:
        self.line = 1
        self.maximise, self.offset = False, 0.0
        self.variables: dict[str, int] = {}
        self.costs, self.lower, self.upper = array("d"), array("d"), array("d")
        self.row_names: list[str] = []
        self.row_lower, self.row_upper = array("d"), array("d")
        self.entry_rows, self.entry_columns, self.entries = array("i"), array("i"), array("d")
        self._P = array("i"), array("i"), array("d")
        self._relax = relax
        self._first_notes: dict[str, str] = {}
        self._note_counts: Counter[str] = Counter()

    def add_variable(self, name: str) -> int:
        self.variables[name] = column = len(self.costs)
        self.costs.append(0.0)
        self.lower.append(_NOT_GIVEN)
        self.upper.append(_NOT_GIVEN)
        return column

    def add_row(self, name: str, lower: float, upper: float) -> int:
        self.row_names.append(name)
        self.row_lower.append(as_bound(lower))
        self.row_upper.append(as_bound(upper))
        return len(self.row_names) - 1

    def set_cost(self, name: str, cost: float) -> None:
        if not abs(cost) < INFINITE:
            raise InputError(f"the cost of {brief(name)} is infinite. Keep it under 1e20")
        self.costs[self.variables[name]] = cost

    def add_quadratic(self, first: str, second: str, value: float) -> None:
        """Adds value · first · second / 2 to the objective."""
        if not abs(value) < INFINITE:
            raise InputError(f"a quadratic cost of {brief(first)} is infinite. Keep it under 1e20")
        rows, columns, values = self._P
        rows.append(self.variables[first])
        columns.append(self.variables[second])
        values.append(value)

    def set_offset(self, offset: float) -> None:
        if not math.isfinite(offset):
            raise InputError("the objective's constant is infinite. Give a finite one")
        self.offset = offset

    def declare(self, name: str) -> int:
        """The column of a name that is given a bound or a type."""
        if name in self.variables:
            return self.variables[name]
        self.note("{} is in no row and has no cost. It is taken as one more variable", name)
        return self.add_variable(name)

    def set_bounds(self, name: str, lower: float | None, upper: float | None) -> bool:
        """None leaves that side as it is. True if this replaces a bound that was given."""
        column, is_replaced = self.declare(name), False
        for side, value in ((self.lower, lower), (self.upper, upper)):
            if value is not None:
                earlier, side[column] = side[column], as_bound(value)
                is_replaced |= not math.isnan(earlier) and earlier != side[column]
        if is_replaced:
            self.note("a bound of {} is given twice. The later one is used", name)
        return is_replaced

    def is_bounded(self, column: int) -> bool:
        return not (math.isnan(self.lower[column]) and math.isnan(self.upper[column]))

    def relax_integer(self, name: str) -> None:
        if not self._relax:
            raise InputError(
                f"{brief(name)} is an integer variable, and pdbench solves no integer programs. "
                "To solve the relaxation, ask for `relax`"
            )

    def note(self, template: str, subject: str, *, has_line: bool = True) -> None:
        """Only the first of a kind is spelt out, since a large file may have millions."""
        self._note_counts[template] += 1
        if template not in self._first_notes:
            place = f"line {self.line}: " if has_line else ""
            self._first_notes[template] = place + template.format(brief(subject))

    def located(self, error: InputError) -> InputError:
        return InputError(f"line {self.line}: {error}")

    def finished(self) -> Program:
        if not self.variables:
            raise InputError("it has no variables. Write the model out after they are added")
        names, lower, upper = list(self.variables), np.array(self.lower), np.array(self.upper)
        for column in np.flatnonzero(np.isnan(lower) & (upper < 0)):
            self.note(
                "{} has an upper bound below 0, and its lower bound stays at 0. "
                "If it has none, give it one of -1e30",
                names[column],
                has_line=False,
            )
        lower[np.isnan(lower)], upper[np.isnan(upper)] = 0.0, math.inf
        places = np.asarray(self.entry_rows), np.asarray(self.entry_columns)
        A = sp.csc_array((np.asarray(self.entries), places), (len(self.row_names), len(names)))
        rows = np.array(self.row_lower), np.array(self.row_upper)
        objective = {"offset": self.offset, "maximise": self.maximise}
        keywords = {**objective, "names": names, "row_names": self.row_names}
        if self._P[0]:
            first, second, values = map(np.asarray, self._P)
            P = sp.csr_array((values, (first, second)), (len(names),) * 2)
            keywords["P"] = (P + P.T) / 2
        return Program((np.array(self.costs), A, *rows, lower, upper), keywords, self._notes())

    def _notes(self) -> tuple[str, ...]:
        notes = []
        for template, first in self._first_notes.items():
            more = self._note_counts[template] - 1
            notes.append(f"{first} (and {more:,} more like it)" if more else first)
        return tuple(notes)
