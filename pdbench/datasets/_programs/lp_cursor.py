"""A place in an LP file, and the phrases that its statements are made of."""

import re
from typing import Literal, NamedTuple

from pdbench._checks import InputError, brief
from pdbench.datasets._programs.draft import Draft, unsupported
from pdbench.datasets._programs.lp_tokens import HEADINGS, TERM, Tokeniser

Relation = Literal["<=", ">=", "="]

_DIVISION = re.compile(r"/[\d.]+$")


class Sum(NamedTuple):
    terms: dict[str, float]
    constant: float | None


class Cursor:
    """`kind` and `text` are of the next token. The draft's `line` is that of the last one taken."""

    def __init__(self, text: str, draft: Draft) -> None:
        self._draft, self._last_line = draft, text.count("\n", 0, -1) + 1
        self._tokens = Tokeniser(draft).tokens(text)
        self.kind, self.text, self._line = next(self._tokens)

    @property
    def is_at_heading(self) -> bool:
        return self.kind in HEADINGS or self.kind == "nothing"

    @property
    def is_on_same_line(self) -> bool:
        return self._line == self._draft.line

    @property
    def is_on_last_line(self) -> bool:
        return self._line == self._last_line

    def advance(self) -> str:
        taken, self._draft.line = self.text, self._line
        self.kind, self.text, self._line = next(self._tokens)
        return taken

    def accept(self, kind: str) -> str | None:
        return self.advance() if self.kind == kind else None

    def expect(self, kind: str, wanted: str) -> str:
        if self.kind != kind:
            raise self.unexpected(wanted)
        return self.advance()

    def unexpected(self, wanted: str) -> InputError:
        earlier = (
            "" if self.is_on_same_line else f" The text before it is on line {self._draft.line}"
        )
        self._draft.line = self._line
        if self.text in ("[", "^"):
            return unsupported(
                "a quadratic constraint, or a square outside the objective's [ ] / 2"
            )
        if self.kind == "arrow":
            return unsupported("an indicator constraint")
        if self.text == ";" or (self.kind == "label" and self.text.lower() in ("min", "max")):
            return InputError("this is lp_solve's format, not CPLEX's. Convert it to MPS")
        if self.kind == "number":
            wanted += ", and start no name with a digit"
        return InputError(f"{brief(self.text)} is out of place. Write {wanted}.{earlier}")

    def relation(self, wanted: str = "+, -, <=, >= or =") -> Relation:
        text = self.expect("relation", wanted)
        return "<=" if "<" in text else ">=" if ">" in text else "="

    def number(self) -> float:
        return self._sign() * float(self.expect("number", "a number"))

    def name(self) -> str:
        name = self.expect("name", "a variable")
        if name not in self._draft.variables:
            self._check_new(name)
        return name

    def sum(self, is_objective: bool = False) -> Sum:
        """Up to the first token that cannot go on with it. A variable's terms are added up."""
        terms: dict[str, float] = {}
        constant = None
        has_more = self.kind in ("terms", "sign", "number", "name") or self.text == "["
        while has_more:
            factor = self._sign()
            if self.text == "[" and is_objective:
                self._quadratic_part(factor)
            elif self.kind == "terms":
                self._take_terms(TERM.findall(self.text), factor, terms)
            elif self.kind == "name":
                self._take_terms([("+", "1", self.text)], factor, terms)
            else:
                factor *= float(self.expect("number", "a number or a variable"))
                if self.kind == "name":
                    self._take_terms([("+", "1", self.text)], factor, terms)
                else:
                    constant = (constant or 0.0) + factor
            has_more = self.kind in ("terms", "sign")
        return Sum(terms, constant)

    def _quadratic_part(self, sign: float) -> None:
        """`[ 2 x ^ 2 + 4 x * y ] / 2`, which goes straight into the draft."""
        self.advance()
        while self.text != "]":
            value, first = self._one_term()
            if self.text not in ("^", "*"):
                raise InputError(
                    "each term within [ ] must be a square, x ^ 2, or a product, x * y"
                )
            is_square = self.advance() == "^"
            if is_square and self.number() != 2:
                raise unsupported("a power other than 2")
            second = first if is_square else self.name()
            for name in (first, second):
                if name not in self._draft.variables:
                    self._check_new(name)
                    self._draft.add_variable(name)
            self._draft.add_quadratic(first, second, sign * value)
            if self.text != "]" and self.kind not in ("terms", "sign"):
                raise self.unexpected("+, - or ]")
        self.advance()
        if self.text != "/" or not self.advance() or self.number() != 2:
            raise InputError("the objective's [ ] must be followed by / 2. Double what is in it")

    def _one_term(self) -> tuple[float, str]:
        factor = self._sign()
        if self.kind != "terms":
            return factor * float(self.accept("number") or 1), self.expect("name", "a variable")
        (sign, size, name), *others = TERM.findall(self.text)
        if not others:  # else it is left for the caller to find that no ^ or * follows
            self.advance()
        return factor * float(sign + (size or "1")), name

    def _take_terms(
        self, written: list[tuple[str, str, str]], factor: float, terms: dict[str, float]
    ) -> None:
        """`factor` is what came before the first of them."""
        self._draft.line, variables = self._line, self._draft.variables
        for sign, size, name in written:
            if name not in variables:
                self._check_new(name)
                self._draft.add_variable(name)
            terms[name] = terms.get(name, 0.0) + factor * float(sign + (size or "1"))
            factor = 1.0
        self.advance()  # only now, since the next line may start with one of these variables

    def _sign(self) -> float:
        sign = 1.0
        while self.kind == "sign":
            if self.advance() == "-":
                sign = -sign
        return sign

    def _check_new(self, name: str) -> None:
        """The format lets a name hold marks that its writer may have meant as arithmetic."""
        is_open = name.count("(") != name.count(")") or name.count("[") != name.count("]")
        if is_open or name.endswith((",", ";")):
            raise InputError(
                f"{brief(name)} is not a whole name. Keep spaces, + and - out of names, "
                "multiply out brackets, and put no , or ; after a name"
            )
        if _DIVISION.search(name):
            self._draft.note("{} is taken as a name, since the format has no division", name)
