"""Programs in files. Each line is understood, or noted as left out, or refused by its number."""

import re

from pdbench._checks import InputError
from pdbench.datasets._programs.draft import Program
from pdbench.datasets._programs.lp import parse_lp
from pdbench.datasets._programs.lp_tokens import starts_as_lp
from pdbench.datasets._programs.mps import parse_mps

__all__ = ["SUFFIXES", "Program", "parse_program"]

SUFFIXES = frozenset({".mps", ".lp", ".qps"})
_ROWS = re.compile(r"^[^\S\n]*+ROWS[^\S\n]*+$", re.I | re.M)


def parse_program(text: str, relax: bool) -> Program:
    """The content says which format it is, whatever the file is called."""
    if starts_as_lp(text):
        return parse_lp(text, relax)
    if _ROWS.search(text):
        return parse_mps(text, relax)
    raise InputError(
        "it is not an MPS file, which has a line ROWS, nor one in CPLEX's LP format, which starts "
        "with Minimize or Maximize. Save the program in one of these"
    )
