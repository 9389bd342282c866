"""Formulas: arithmetic on vectors that is written down now, and compiled and run later.

`y + sigma * Ax` computes nothing. It is a tree, whose leaves are arrays and numbers. A `Program`
turns such trees into loops, with no temporary arrays, and reads the leaves anew each time it runs.
"""

from collections.abc import Iterable
from copy import copy
from functools import reduce
from operator import add

import numpy as np
from numpy.typing import DTypeLike, NDArray

from pdbench._kernels.fusion import with_needs
from pdbench._kernels.nodes import (
    ZERO,
    Array,
    Computed,
    Data,
    Expression,
    Formula,
    Operand,
    Planes,
    Reduced,
    Segments,
    Stage,
    Stages,
    Statement,
    Stored,
    Variable,
    by_plane,
    is_zero,
    operation,
    planes,
    wrapped,
)

__all__ = [
    "ZERO",
    "Array",
    "Computed",
    "Data",
    "Expression",
    "Formula",
    "Operand",
    "Planes",
    "Segments",
    "Stage",
    "Stages",
    "Stored",
    "Variable",
    "planes",
]


def summed(terms: Iterable[Operand]) -> Formula:
    return reduce(add, terms, ZERO)


def where(condition: Formula, yes: Operand, no: Operand) -> Formula:
    return operation("where", condition, yes, no)


def maximum(v: Operand, low: Operand) -> Formula:
    """NaN if v is, but not if `low` is."""
    return operation("above", v, low)


def minimum(v: Operand, high: Operand) -> Formula:
    return operation("below", v, high)


def clip(v: Operand, low: Operand, high: Operand) -> Formula:
    v = v if isinstance(low, float) and low == -np.inf else maximum(v, low)
    v = v if isinstance(high, float) and high == np.inf else minimum(v, high)
    return v if isinstance(v, Formula) else wrapped(v)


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


def masked(v: Formula, mask: Formula | NDArray[np.int8]) -> Formula:
    """v where the int8 mask is −1, and 0 where it is 0."""
    return operation("mask", v, mask if isinstance(mask, Formula) else Stored(mask))


def shifted(v: Formula, by: int) -> Formula:
    """Entry i is entry i + by of v."""
    if type(v) is Planes:  # a stencil masks what it would read across their borders
        return Planes([shifted(each, by) for each in v.args])
    return v.window(0, v.size or 0, by)


def across(v: Formula) -> Formula:
    """The sum of the planes."""
    first, *others = planes(v)
    return sum(others, first)


def total(v: Operand) -> Formula:
    """The sum of the entries, in double precision."""
    if type(v) is Segments:
        return summed(map(total, v.args))
    return ZERO if is_zero(v) else Reduced("sum", across(wrapped(v)))


def norm(v: Formula) -> Formula:
    return sqrt(total(v * v))


def largest(v: Operand) -> Formula:
    """The largest entry, or 0 if that is more. It passes over NaN."""
    if type(v) is Segments:
        return reduce(maximum, map(largest, v.args))
    parts = planes(wrapped(v))
    return Reduced("max", reduce(maximum, parts, wrapped(0.0)) if len(parts) > 1 else parts[0])


def assign(target: Formula | Array, value: Operand) -> Stages:
    """The stages that store `value` in `target`, in the target's precision."""
    target = wrapped(target)
    if type(value) is Segments:
        pairs = zip(value.spans, value.args, strict=True)
        return [stage for span, each in pairs for stage in assign(target.window(*span), each)]
    if type(target) is Planes or type(value) is Planes:
        targets, values = zip(*by_plane([target, value]), strict=True)
        return [Statement("store", list(map(_writable, targets)), values)]
    if type(value) is Computed:
        return value.stages(_writable(target))
    return [Statement("store", [_writable(target)], [wrapped(value)])]


def _writable(target: Formula) -> Stored:
    if not isinstance(target, Stored):
        raise TypeError("only an array or a variable can be assigned to, and not a formula")
    return target


def update(*pairs: tuple[Variable, Operand]) -> Stages:
    """The stage that gives several variables new values, all worked out from the old ones."""
    variables, values = zip(*pairs, strict=True)
    return [Statement("store", variables, list(map(wrapped, values)))]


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


def with_room(v: NDArray[np.generic]) -> Stored:
    """A copy that any stencil may shift. Pages of zeros that are never touched take no memory."""
    room = np.zeros(5 * len(v) + 128, v.dtype)
    room[2 * len(v) + 64 :][: len(v)] = v
    return Stored(room).window(2 * len(v) + 64, len(v))


def when(flag: Variable, stages: Stages) -> Stages:
    """The stages, and those that they need, all of which are skipped while the flag is 0."""
    guarded = list(map(copy, with_needs(stages)))  # other stages may need the same, always
    for stage in guarded:
        if stage.when is not None:
            raise ValueError("a stage can wait on just one flag")
        stage.when = flag
    return guarded
