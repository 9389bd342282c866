"""The MPS format. HiGHS parses it; this file refuses what that would read as something else."""

import re
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError, brief, known

_SENSES = ("MIN", "MINIMIZE", "MINIMISE", "MAX", "MAXIMIZE", "MAXIMISE")
_TO_NEXT_WORD = r"(?:[ \t\n]|^\*.*\n)+"
_SENSE = re.compile(rf"^ *OBJSENSE{_TO_NEXT_WORD}(\S+)", re.I | re.M)
_OBJECTIVE = re.compile(rf"^ *OBJNAME{_TO_NEXT_WORD}(\S+)", re.I | re.M)
_ROWS = re.compile(r"^ *ROWS\s*$", re.I | re.M)
_FIRST_FREE_ROW = re.compile(r"^[ \t]*N[ \t]+(\S+)", re.I | re.M)
_END = re.compile(r"\n *ENDATA", re.I)
_KEYWORD = re.compile(r"\n[ \t]+(NAME|OBJNAME|QSECTION|QCMATRIX|CSECTION)[ \t]+\S", re.I)
_STRAY_SENSE = re.compile(r"^[ \t]*(MAX|OBJS).*", re.I | re.M)
_SENSE_OF_PULP = re.compile(r"^\*SENSE:Maximize", re.M)
_LOSSES = "ignored", "same name"  # in HiGHS's warnings


class Program(NamedTuple):
    """The arguments of a `LinearProgram`."""

    arrays: tuple[Any, ...]
    keywords: dict[str, Any]


def parse_mps(text: str, relax: bool) -> Program:
    if not (rows := _ROWS.search(text)):
        raise InputError("it is not an MPS file: it has no ROWS section")
    if not _END.search(text):
        raise InputError("it is cut short: it has no ENDATA line")
    head, body = text[: rows.start()], text[rows.start() :]
    named, first = _OBJECTIVE.search(head), _FIRST_FREE_ROW.search(body)
    if named and not (first and first[1] == named[1]):
        raise InputError(f"OBJNAME asks for the row {brief(named[1])}. Make that the first N row")
    # HiGHS takes some spellings of MAX for MIN, and its fixed-form parser knows only one place.
    sense = _SENSE.search(text)
    maximise = bool(sense and known("OBJSENSE", sense[1].lower(), _SENSES).startswith("MAX"))
    if clash := _KEYWORD.search(body):
        raise InputError(f"HiGHS would take the name {clash[1]!r} for a section. Change it")
    if not sense and (stray := _STRAY_SENSE.search(head)):
        raise InputError(
            f"{brief(stray[0].strip())} is no section. Write OBJSENSE, and MAX under it"
        )
    maximise |= not sense and bool(_SENSE_OF_PULP.search(head))
    model = _read_by_highs(text[: sense.start()] + text[sense.end() + 1 :] if sense else text)
    lp = model.lp_
    if np.any(model.hessian_.value_):
        raise InputError("its objective is quadratic, and pdbench reads only linear programs")
    _check_continuous(lp, relax)
    names, entries = list(lp.col_names_), lp.a_matrix_
    if not names:
        raise InputError("it has no variables: its COLUMNS section is empty")
    c = np.array(lp.col_cost_)
    if not np.isfinite(c).all():
        raise InputError(f"the cost of {brief(names[np.argmin(np.isfinite(c))])} is infinite")
    indices, starts = (np.array(each, np.int32) for each in (entries.index_, entries.start_))
    A = sp.csc_array((np.array(entries.value_), indices, starts), (lp.num_row_, lp.num_col_))
    bounds = map(np.array, (lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_))
    about = {"offset": lp.offset_, "maximise": maximise}
    return Program((c, A, *bounds), about | {"names": names, "row_names": list(lp.row_names_)})


def _read_by_highs(text: str) -> Any:
    import highspy

    with tempfile.TemporaryDirectory() as folder:
        file, log = Path(folder, "program.mps"), Path(folder, "log")
        file.write_text(text + "\n", "utf-8")
        highs = highspy.Highs()
        highs.setOptionValue("log_to_console", False)
        highs.setOptionValue("log_file", str(log))
        highs.setOptionValue("small_matrix_value", 1e-12)  # the least that it allows
        highs.setOptionValue("large_matrix_value", np.inf)
        failed = highs.readModel(str(file)) == highspy.HighsStatus.kError
        highs.setOptionValue("log_file", "")
        said = log.read_text("utf-8", "replace").replace(str(file), "the file")
    complaints = re.findall(r"^(?:WARNING|ERROR): +(.*)", said, re.M)
    if failed:
        raise InputError(f"it is not valid MPS. HiGHS says: {'. '.join(complaints[:3])[:400]}")
    for complaint in complaints:
        if any(word in complaint for word in _LOSSES):
            raise InputError(f"part of it would be lost, so mend that. HiGHS says: {complaint}")
    return highs.getModel()


def _check_continuous(lp: Any, relax: bool) -> None:
    kinds = [each.name for each in lp.integrality_]
    for name, kind in zip(lp.col_names_ if kinds else (), kinds, strict=True):
        if kind.startswith("kSemi"):
            raise InputError(f"{brief(name)} is semi-continuous. Give it ordinary bounds")
        if kind != "kContinuous" and not relax:
            raise InputError(
                f"{brief(name)} is an integer variable, and pdbench solves no integer programs. "
                "To solve the relaxation, ask for `relax`"
            )
