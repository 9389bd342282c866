"""The words of CPLEX's LP format."""

import re
from collections.abc import Iterator

from pdbench._checks import InputError, brief
from pdbench.datasets._programs.draft import Draft
from pdbench.datasets._programs.text import numbered_lines

# Its kind, which is a group of _TOKEN or of _HEADING, or "nothing" at the end; its text; its line.
Token = tuple[str, str, int]

# CPLEX's own, with any letter, and the square brackets that Gurobi writes.
_IN_A_NAME = r"""[\w!"#$%&()/,.;?@`'{}|~\[\]]"""
_INFINITY = rf"(?i:infinity|inf)(?!{_IN_A_NAME})"
_NUMBER = r"(?>(?:\d++\.?\d*+|\.\d++)(?:[eE][-+]?\d++)?)"
_NAME = rf"(?![\[\](),;/]|\.?\d|{_INFINITY}){_IN_A_NAME}++"
# The sign, coefficient and variable of a term. A run of terms is one token, for speed alone.
TERM = re.compile(rf"([-+])\s*+({_NUMBER})?+\s*+({_NAME})")
_TOKEN = re.compile(
    rf"""\s*+(?:
      (?P<terms>(?:[-+]\s*+{_NUMBER}?+\s*+{_NAME}\s*+(?!:)){{1,1000}})
    | (?P<arrow>->)
    | (?P<sign>[-+])
    | (?P<label>{_IN_A_NAME}++)\s*+:
    | (?P<number>{_NUMBER}|{_INFINITY})
    | (?P<relation>[<>]=?|=[<>=]?)
    | (?P<name>{_NAME})
    | (?P<other>\S))""",
    re.X,
)
_SENSE = r"(?:min|max)(?:imi[sz]e|imum)?"
_HEADING = re.compile(
    rf"""\s*+(?:
      (?P<objective>{_SENSE})
    | (?P<constraints>(?:subject\s++to|such\s++that|s\.t\.)(?:\s*+:)?|st\.?)
    | (?P<unsupported>general\s++constraints|lazy\s++constraints|user\s++cuts|pwlobj)
    | (?P<bounds>bounds?)
    | (?P<integers>generals?|gen|integers?)
    | (?P<binaries>binary|binaries|bin)
    | (?P<semi>semi-continuous|semis?)
    | (?P<sos>sos)
    | (?P<end>end)
    )(?!{_IN_A_NAME}|\s*+:)""",
    re.X | re.I,
)
HEADINGS = frozenset(_HEADING.groupindex)
_START = re.compile(rf"\s*+(?:\\|{_SENSE}\b)", re.I)
_AFTER_A_VARIABLE = re.compile(r"\s*+(?:[-+<>=]|free\b)", re.I)
_CLOSING = re.compile(r"\]\s*+/")
_LISTS = ("integers", "binaries", "semi")


def starts_as_lp(text: str) -> bool:
    """With a comment, or the objective's sense."""
    return bool(_START.match(text))


class Tokeniser:
    """Writers let a variable be called `end` or `bin`, so a heading is told by where it stands."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._section, self._indent = "", 0
        self._are_lists_indented = False

    def tokens(self, text: str) -> Iterator[Token]:
        kind, number = "", 1
        for number, whole_line in numbered_lines(text):
            line, start = whole_line.partition("\\")[0].rstrip(), 0
            if "*" in line:  # or else the ] of `x * y]/2` would be part of a name
                line = _CLOSING.sub(" ] /", line)
            heading = _HEADING.match(line)
            if heading and kind != "sign" and self._is_heading(heading, number):
                kind, start = heading.lastgroup or "", heading.end()
                self._section, self._indent = kind, heading.start(kind)
                yield kind, heading[kind], number
            elif line and self._section in _LISTS:
                self._are_lists_indented = len(line) - len(line.lstrip()) > self._indent
            for match in _TOKEN.finditer(line, start):
                kind = match.lastgroup or ""
                yield kind, match[kind], number
        yield "nothing", "", number

    def _is_heading(self, match: re.Match[str], line: int) -> bool:
        kind = match.lastgroup or ""
        if kind == "objective":
            return not self._section
        if kind == "constraints":
            return self._section == "objective"
        if _AFTER_A_VARIABLE.match(match.string, match.end()):
            return False
        if match[kind] not in self._draft.variables or self._section not in _LISTS:
            return True
        if match.start(kind) > self._indent:
            return False
        if self._are_lists_indented:
            return True
        self._draft.line = line
        raise InputError(
            f"{brief(match[kind])} may be the variable, or start a section. Rename the variable"
        )
