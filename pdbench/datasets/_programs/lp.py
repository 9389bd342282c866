"""CPLEX's LP format: its grammar."""

import math
import re

from pdbench._checks import InputError, brief
from pdbench.datasets._programs.draft import Draft, Program, unsupported
from pdbench.datasets._programs.lp_cursor import Cursor, Relation, Sum
from pdbench.datasets._programs.text import cut_short

Sides = tuple[float | None, float | None]  # a lower and an upper bound, where they are given

_END = re.compile(r"\n[^\S\n]*+end\b", re.I)


def parse_lp(text: str, relax: bool) -> Program:
    draft = Draft(relax)
    cursor = Cursor(text, draft)
    try:
        _Reader(cursor, draft).read()
    except InputError as error:
        # The last statement of a file that was cut is broken too, but that is not the cause.
        if cursor.kind == "nothing" or (cursor.is_on_last_line and not _END.search(text)):
            raise cut_short(text, "End") from None
        raise draft.located(error) from None
    return draft.finished()


def _sides(relation: Relation, value: float) -> Sides:
    """Of what stands to the left of the relation."""
    return (None if relation == "<=" else value), (None if relation == ">=" else value)


class _Reader:
    def __init__(self, cursor: Cursor, draft: Draft) -> None:
        self._cursor, self._draft = cursor, draft
        self._binaries: list[int] = []

    def read(self) -> None:
        cursor = self._cursor
        self._objective()
        statements = {
            "constraints": self._constraint,
            "bounds": self._bound,
            "integers": self._integer,
            "binaries": self._binary,
            "semi": self._semi_continuous,
            "sos": self._sos,
        }
        while (section := cursor.kind) != "end":
            if section == "unsupported":
                raise unsupported(f"the section {brief(cursor.advance())}")
            if section not in statements:
                raise cursor.unexpected("+ or -, or a section such as Subject To")
            cursor.advance()
            while not cursor.is_at_heading:
                statements[section]()
        cursor.advance()
        if cursor.kind != "nothing":
            raise cursor.unexpected("nothing after End")
        self._bound_binaries()

    def _objective(self) -> None:
        cursor, draft = self._cursor, self._draft
        draft.maximise = cursor.expect("objective", "Minimize or Maximize")[:3].lower() == "max"
        cursor.accept("label")
        objective = cursor.sum(is_objective=True)
        for name, cost in objective.terms.items():
            draft.set_cost(name, cost)
        draft.set_offset(objective.constant or 0.0)

    def _constraint(self) -> None:
        cursor, draft = self._cursor, self._draft
        name = cursor.accept("label") or f"c{len(draft.row_names) + 1}"
        left, relation = cursor.sum(), cursor.relation()
        if left.terms or left.constant is None:
            self._add_row(name, left, _sides(relation, cursor.number()))
        else:
            middle = cursor.sum()
            if not middle.terms and middle.constant is None:
                raise cursor.unexpected("a number or a variable")
            self._add_row(name, middle, self._around(left.constant, relation))
        # Else the y of `x >= 2 y` would start the next constraint.
        if cursor.kind not in ("label", "nothing") and cursor.is_on_same_line:
            raise cursor.unexpected("a new line, with all variables on the left of the relation")

    def _around(self, value: float, relation: Relation) -> Sides:
        """The bounds on x in `value <= x`, and in `value <= x <= other` if that follows."""
        upper, lower = _sides(relation, value)
        if self._cursor.kind != "relation":
            return lower, upper
        if self._cursor.relation() != relation or relation == "=":
            raise InputError("its two relations make no range. Write one as 1 <= x <= 2")
        other = self._cursor.number()
        return (lower, other) if relation == "<=" else (other, upper)

    def _add_row(self, name: str, body: Sum, sides: Sides) -> None:
        draft, shift, (lower, upper) = self._draft, body.constant or 0.0, sides
        if not all(map(math.isfinite, (shift, *body.terms.values()))):
            raise InputError(f"a term of the row {brief(name)} is infinite. Give a finite one")
        row = draft.add_row(
            name,
            -math.inf if lower is None else lower - shift,
            math.inf if upper is None else upper - shift,
        )
        for variable, value in body.terms.items():
            if value:
                draft.entry_rows.append(row)
                draft.entry_columns.append(draft.variables[variable])
                draft.entries.append(value)

    def _bound(self) -> None:
        cursor = self._cursor
        if cursor.kind != "name":
            value, relation, name = cursor.number(), cursor.relation(), cursor.name()
            sides = self._around(value, relation)
        else:
            name = cursor.name()
            if cursor.text.lower() == "free":
                cursor.advance()
                sides = -math.inf, math.inf
            else:
                sides = _sides(cursor.relation("<=, >=, = or free"), cursor.number())
        self._draft.set_bounds(name, *sides)

    def _integer(self) -> int:
        name = self._cursor.name()
        self._draft.relax_integer(name)
        return self._draft.declare(name)

    def _binary(self) -> None:
        self._binaries.append(self._integer())

    def _bound_binaries(self) -> None:
        """Within [0, 1]. Tighter bounds are kept, since they are how a writer fixes one."""
        lower, upper = self._draft.lower, self._draft.upper
        for column in self._binaries:
            lower[column] = lower[column] if lower[column] > 0 else 0.0
            upper[column] = upper[column] if upper[column] < 1 else 1.0

    # HiGHS writes headings with nothing under them, so it is a statement that is refused.
    def _semi_continuous(self) -> None:
        name = self._cursor.name()
        raise InputError(f"{brief(name)} is semi-continuous. Give it ordinary bounds")

    def _sos(self) -> None:
        raise unsupported("SOS constraints")
