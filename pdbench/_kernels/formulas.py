"""Formulas: arithmetic on vectors that is written down now, and compiled and run later.

`y + sigma * Ax` computes nothing. It is a tree, whose leaves are arrays and numbers. A `Program`
turns such trees into loops, with no temporary arrays, and reads the leaves anew each time it runs.
"""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from pdbench._kernels.nodes import (
    Array,
    Computed,
    Formula,
    Operand,
    Planes,
    Reduced,
    Statement,
    Stored,
    Variable,
    by_plane,
    operation,
    planes,
    wrapped,
)

__all__ = ["Array", "Computed", "Formula", "Operand", "Planes", "Stored", "Variable", "planes"]


def where(condition: Formula, yes: Operand, no: Operand) -> Formula:
    return operation("where", condition, yes, no)


def maximum(v: Operand, low: Operand) -> Formula:
    """NaN if v is, but not if `low` is."""
    return operation("above", v, low)


def minimum(v: Operand, high: Operand) -> Formula:
    return operation("below", v, high)


def clip(v: Operand, low: Operand, high: Operand) -> Formula:
    v = v if isinstance(low, float) and low == -np.inf else maximum(v, low)
    return v if isinstance(high, float) and high == np.inf else minimum(v, high)


def sqrt(v: Operand) -> Formula:
    return operation("sqrt", v)


def exp(v: Operand) -> Formula:
    return operation("exp", v)


def log(v: Operand) -> Formula:
    return operation("log", v)


def log1p(v: Formula) -> Formula:
    """Right for a tiny v too, as the quotient undoes the rounding of 1 + v."""
    rounded = (1 + v) - 1
    return where(abs(rounded) > 0, log(1 + v) * v / rounded, v)


def masked(v: Formula, mask: Operand) -> Formula:
    """v where the int8 mask is −1, and 0 where it is 0."""
    return operation("mask", v, mask)


def shifted(v: Formula, by: int) -> Formula:
    """Entry i is entry i + by of v."""
    return v.window(0, v.size or 0, by)


def across(v: Formula) -> Formula:
    """The sum of the planes."""
    first, *others = planes(v)
    return sum(others, first)


def total(v: Operand) -> Operand:
    """The sum of the entries, in double precision."""
    return 0.0 if isinstance(v, float) and not v else Reduced("sum", across(wrapped(v)))


def norm(v: Operand) -> Formula:
    return sqrt(total(v * v))


def largest(v: Operand) -> Operand:
    """The largest entry, or 0 if that is more. It passes over NaN."""
    parts: Any = planes(wrapped(v))
    zero: Any = 0.0
    return Reduced("max", reduce(maximum, parts, zero) if len(parts) > 1 else parts[0])


def assign(target: Operand, value: Operand) -> list[Any]:
    """The stages that store `value` in `target`, in the target's precision."""
    target = wrapped(target)
    if type(target) is Planes or type(value) is Planes:
        return [Statement("store", *zip(*by_plane([target, value]), strict=True))]
    if type(value) is Computed:
        return value.stages(target)
    return [Statement("store", [target], [wrapped(value)])]


def update(*pairs: tuple[Variable, Operand]) -> list[Any]:
    """The stage that gives several variables new values, all worked out from the old ones."""
    return [Statement("store", [pair[0] for pair in pairs], [wrapped(pair[1]) for pair in pairs])]


def stored(v: Operand) -> Stored:
    """v in an array or a variable, for code that takes no formulas."""
    v = wrapped(v)
    if isinstance(v, Stored):
        return v
    out = Variable() if v.size is None else Stored(np.zeros(v.size))
    return out.after(assign(out, v))


def padded(size: int, halo: int, dtype: DTypeLike = np.float64) -> Stored:
    """Zeros, with more zeros on either side for a stencil to read."""
    return Stored(np.zeros(size + 2 * halo, dtype)).window(halo, size)


def when(flag: Variable, stages: list[Any]) -> list[Any]:
    """The stages, which are skipped while the flag is 0."""
    for stage in stages:
        stage.when = flag
    return stages
