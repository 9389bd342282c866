"""From arithmetic on operators and matrices to a composite, with its shapes checked."""

from dataclasses import replace
from numbers import Number
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._arrays import number_array
from pdbench._checks import InputError, brief
from pdbench.operators._base import Operator
from pdbench.operators._composites import Multiple, Transposed
from pdbench.operators._fitting import Chain, Sum, taking
from pdbench.operators._given import as_operator
from pdbench.operators._layout import Layout, agree
from pdbench.operators._pointwise import Diagonal


def product(A: Operator, other: Any) -> Any:
    """With an x, which is flat or has A's shape; or else with an operator or a matrix."""
    if sp.issparse(other) or hasattr(other, "matvec"):
        return chained(A, other)
    given = np.asarray(other)
    if given.shape == A.domain.shape:
        return A.matvec(given).reshape(A.range.shape)
    is_matrix = given.ndim == 2 and len(given) == A.domain.entries
    return chained(A, given) if is_matrix else A.matvec(given)


def chained(left: Any, right: Any) -> Operator:
    outer, inner = as_operator(left, "the left of @"), as_operator(right, "the right of @")
    if not _fit(outer.domain, inner.range):
        raise InputError(
            f"the left of @ takes shape {outer.domain.shape}, but its right gives shape "
            f"{inner.range.shape}"
        )
    if outer.domain.complex and not inner.range.complex:
        inner = taking(inner, replace(inner.domain, complex=True))
    if outer.domain.order and not inner.stencil_depth:  # it goes by entry, so any order will do
        inner = taking(inner, replace(outer.domain, complex=inner.domain.complex))
    return Chain(outer, inner)


def added(left: Any, right: Any, sign: int = 1) -> Operator:
    symbol = "+" if sign > 0 else "-"
    if np.isscalar(left) or np.isscalar(right):
        raise InputError(f"{symbol} takes two operators. A number c is c * Identity(shape)")
    A, B = as_operator(left, f"the left of {symbol}"), as_operator(right, f"the right of {symbol}")
    if not (_fit(A.domain, B.domain) and _fit(A.range, B.range)):
        raise InputError(
            f"the left of {symbol} leads from shape {A.domain.shape} to {A.range.shape}, but its "
            f"right from {B.domain.shape} to {B.range.shape}"
        )
    return Sum([A, multiple(sign, B)])


def multiple(factor: Any, A: Operator) -> Operator:
    if np.ndim(factor) or not isinstance(factor, Number | np.ndarray):
        raise InputError(
            f"an operator can be multiplied by a number, and not by {brief(factor)}. "
            "For a weight on each entry, write Diagonal(weights) @ it"
        )
    value = number_array("an operator's factor", factor).item()
    if isinstance(value, complex):
        return chained(Diagonal(np.full(A.range.shape, value)), A)
    return A if value == 1 else A.times(value) or Multiple(value, A)


def transposed(A: Operator) -> Operator:
    return A.inner if isinstance(A, Transposed) else Transposed(A)


def _fit(one: Layout, other: Layout) -> bool:
    return one.entries == other.entries and agree(one.shape, other.shape)
