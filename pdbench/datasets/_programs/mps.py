"""The MPS format: its sections, and its free and fixed forms."""

import re
from collections.abc import Callable

from pdbench._checks import InputError, brief, known
from pdbench.datasets._programs.draft import Draft, Program, unsupported
from pdbench.datasets._programs.mps_bounds import Bounds
from pdbench.datasets._programs.mps_matrix import Matrix
from pdbench.datasets._programs.mps_quadratic import Quadratic
from pdbench.datasets._programs.text import cut_short, numbered_lines

Section = Callable[[list[str]], None]  # reads the fields of one line

_SENSES = ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE")
_UNSUPPORTED = {
    "QCMATRIX": "a quadratic constraint",
    "CSECTION": "a cone",
    **dict.fromkeys(("SOS", "SETS"), "SOS constraints"),
    "INDICATORS": "indicator constraints",
    **dict.fromkeys(("LAZYCONS", "DELAYEDROWS", "USERCUTS", "MODELCUTS"), "lazy rows or cuts"),
    **dict.fromkeys(("GENCONS", "PWLOBJ", "PWLNAM", "PWLCON"), "functions that are not linear"),
}
_HEADINGS = {"ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "OBJSENSE", "OBJNAME", "ENDATA"}
_QUADRATIC = {"QUADOBJ", "QMATRIX", "QSECTION"}
_HEADINGS |= _QUADRATIC | _UNSUPPORTED.keys()
_HEADINGS_WITH_A_WORD = {"OBJSENSE", "OBJNAME", "QSECTION", "QCMATRIX"}
_IN_ORDER = [("ROWS", "COLUMNS"), *(("COLUMNS", later) for later in ("BOUNDS", *_QUADRATIC))]
_END = re.compile(r"\n[^\S\n]*+ENDATA[^\S\n]*+$", re.I | re.M)
_ABOUT_THE_OBJECTIVE = re.compile(r"(?<![a-z])(max|obj|sense)", re.I)
# Fields start in columns 2, 5, 15, 25, 40 and 50. A number may run on into the gap after it.
_FIXED_FORM = re.compile(r" (..) (.{8})  (.{8})  (.{14}) (.{8})  (.*)")
_FIXED_WIDTH = 61


def parse_mps(text: str, relax: bool) -> Program:
    """In the free form, unless that fails at a line whose fixed fields have spaces in them."""
    if not _END.search(text):
        raise cut_short(text, "ENDATA")
    failures = []
    for fields_of in (str.split, _fixed_fields):
        reader = _Reader(relax)
        try:
            reader.read(text, fields_of)
        except InputError as error:
            failures.append((reader.draft.line, reader.draft.located(error)))
            if _fixed_fields(reader.current) == reader.current.split():
                break
        else:
            return reader.finished()
    # The form that got further is the file's own.
    raise max(reversed(failures), key=lambda failure: failure[0])[1]


def _fixed_fields(line: str) -> list[str]:
    match = _FIXED_FORM.fullmatch(line.ljust(_FIXED_WIDTH))
    fields = [field.strip() for field in match.groups() if field.strip()] if match else []
    return fields if len(fields) > 1 else line.split()


def _is_heading(words: list[str]) -> bool:
    """By its words and not its indentation, which writers do not keep to."""
    return words[0].upper() in (_HEADINGS if len(words) == 1 else _HEADINGS_WITH_A_WORD)


class _Reader:
    def __init__(self, relax: bool) -> None:
        self.draft = Draft(relax)
        self.current = ""
        self._matrix, self._bounds = Matrix(self.draft), Bounds(self.draft)
        self._quadratic = Quadratic(self.draft)
        self._seen: set[str] = set()
        self._sense: str | None = None
        self._awaited: str | None = None  # a heading whose one word has yet to come
        self._has_epilogue = False
        self._section: Section = self._preamble

    def read(self, text: str, fields_of: Callable[[str], list[str]]) -> None:
        draft = self.draft
        for draft.line, self.current in numbered_lines(text):
            if not (words := fields_of(self.current)):
                continue
            if self.current[0] == "*":
                self._comment()
            elif len(words) <= 2 and _is_heading(words):
                self._open(words[0].upper(), words[1:])
            else:
                self._section(words)
        self._quadratic.check_symmetry()

    def finished(self) -> Program:
        if self._sense:
            self.draft.maximise = self._sense.startswith("MAX")
        self._bounds.default_to_binary(self._matrix.integers)
        return self.draft.finished()

    def _comment(self) -> None:
        if self.current.startswith("*SENSE:Maximize") and "ROWS" not in self._seen:
            self.draft.maximise = True  # PuLP says so in no other way

    def _open(self, heading: str, words: list[str]) -> None:
        self._check_order(heading)
        self._seen.add(heading)
        if heading in _QUADRATIC:
            if words and words[0] != self._matrix.objective:
                raise unsupported(f"a quadratic constraint ({heading} {brief(words[0])})")
            self._quadratic.open(heading)
            self._section = self._quadratic.read
            return
        if heading == "COLUMNS":
            self._matrix.check_objective()
        if heading in ("OBJSENSE", "OBJNAME"):
            self._awaited = heading
        self._section = {
            "OBJSENSE": self._objective_sense,
            "OBJNAME": self._objective_name,
            "ROWS": self._matrix.read_row,
            "COLUMNS": self._matrix.read_column,
            "RHS": self._matrix.read_rhs,
            "RANGES": self._matrix.read_range,
            "BOUNDS": self._bounds.read,
            "ENDATA": self._epilogue,
        }[heading]
        if words:
            self._section(words)

    def _check_order(self, heading: str) -> None:
        if heading in _UNSUPPORTED:
            raise unsupported(f"{_UNSUPPORTED[heading]} ({heading})")
        if self._awaited:
            raise InputError(f"{self._awaited} has nothing under it. Fill it in, or remove it")
        is_harmless = heading == "ENDATA" and not self._has_epilogue
        if "ENDATA" in self._seen and not is_harmless:
            raise InputError(f"{heading} comes after ENDATA. Keep one program, with ENDATA last")
        for first, later in _IN_ORDER:
            if heading == first and later in self._seen:
                raise InputError(f"{first} comes after {later}. Move it before")

    def _objective_sense(self, words: list[str]) -> None:
        sense = known("OBJSENSE", " ".join(words).lower(), _SENSES)
        if self._sense and self._sense[:3] != sense[:3]:
            raise InputError("OBJSENSE is both MIN and MAX. Keep one")
        self._sense = sense
        self._close()

    def _objective_name(self, words: list[str]) -> None:
        name = " ".join(words)
        if "ROWS" in self._seen and name != self._matrix.objective:
            raise InputError("OBJNAME comes after ROWS. Move it before")
        self._matrix.objective = name
        self._close()

    def _close(self) -> None:
        self._awaited = None
        self._section = self._stray if "ROWS" in self._seen else self._preamble

    def _preamble(self, words: list[str]) -> None:
        if words[0].upper() == "NAME":
            return
        if _ABOUT_THE_OBJECTIVE.search(self.current):
            raise InputError(
                f"{brief(self.current.strip())} is no section. To maximise, write OBJSENSE, and "
                "MAX under it. If it is a comment, start it with *"
            )
        self.draft.note("{} is in no section, and is left out", self.current.strip())

    def _stray(self, words: list[str]) -> None:
        raise InputError(f"{brief(' '.join(words))} is in no section. Put its heading above it")

    def _epilogue(self, words: list[str]) -> None:
        self._has_epilogue = True
        self.draft.note("{} comes after ENDATA, and is left out", " ".join(words))
