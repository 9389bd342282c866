"""Operators that are joined, and so must agree on how their arrays lie in memory."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, reduce
from operator import add
from typing import Any

import numpy as np

from pdbench._kernels.formulas import Array, Data, Formula, Stored, assign, padded, stored, summed
from pdbench._kernels.stages import called
from pdbench.operators._base import Absorber, Operator
from pdbench.operators._complex import OnBothPlanes
from pdbench.operators._layout import Layout
from pdbench.operators._waves import Waves


def taking(A: Operator, x: Layout) -> Operator:
    """A, for an x that lies in memory in that way."""
    if (A.domain.order, A.domain.complex) == (x.order, x.complex):
        return A
    if own := A.refitted(x):
        return own
    if x.complex and not A.range.complex:
        return OnBothPlanes(taking(A, replace(x, complex=False)))
    return Chain(A, Conversion(x, A.domain))


def giving(A: Operator, y: Layout) -> Operator:
    """The same for what it gives."""
    is_alike = (A.range.order, A.range.complex) == (y.order, y.complex)
    return A if is_alike else Chain(Conversion(A.range, y), A)


def told_by(layout: Layout) -> tuple[bool, int, int]:
    """How much it says of its array."""
    return bool(layout.order), len(layout.shape), len(layout.components or ())


def common(layouts: Sequence[Layout]) -> Layout:
    """For arrays of one size: the layout that says most, and complex if any is."""
    return replace(max(layouts, key=told_by), complex=any(each.complex for each in layouts))


def fed(A: Operator, v: Formula, within: Operator) -> Any:
    """v, as a part A of an operator can read it."""
    if within.stencil_radius is not None or (A.stencil_radius and not A.stencil_depth):
        return v
    if A.stencil_radius is None:
        return stored(v)
    room = padded(v.size or 0, A.stencil_radius)
    return room.after(assign(room, v))


def adjoint_of(A: Operator, y: Formula, within: Operator) -> Formula:
    return A.adjoint(A.cleared(fed(A, y, within)))


class Conversion(Operator):
    """The same numbers in another layout. Its adjoint leads back, and drops an imaginary part."""

    known_norm = column_norms = 1.0

    def __init__(self, source: Layout, target: Layout) -> None:
        self.domain, self.range, self.work = source, target, source.size + target.size
        self.is_unitary = source.complex == target.complex

    def forward(self, x: Stored) -> Formula:
        return called(self.range.size, lambda v: self.range.flat(self.domain.shaped(v)), x)

    def adjoint(self, y: Stored) -> Formula:
        return called(self.domain.size, lambda v: self.domain.flat(self.range.shaped(v)), y)

    @property
    def absorber(self) -> Absorber | None:
        if self.domain.complex and not self.range.complex:
            return None
        return Absorber(lambda r, threads: self.range.flat(self.domain.shaped(r)), gram=1.0)


class Chain(Operator):
    """outer @ inner."""

    def __init__(self, outer: Operator, inner: Operator) -> None:
        self._given, self.inner, self.outer = outer, inner, taking(outer, inner.range)
        self.domain, self.range = inner.domain, self.outer.range
        if not outer.stencil_depth:
            self.range = common([inner.range, self.range])
        self.made_of([self.outer, inner], in_turn=True)
        self.is_unitary = self.outer.is_unitary and inner.is_unitary
        # Otherwise the product of the norms may be far too large.
        is_close = self.stencil_radius or self.outer.is_unitary or inner.is_unitary
        if is_close and self.outer.known_norm is not None and inner.known_norm is not None:
            self.known_norm = self.outer.known_norm * inner.known_norm

    def forward(self, x: Stored) -> Formula:
        return self.outer.forward(
            fed(self.outer, self.inner.forward(fed(self.inner, x, self)), self)
        )

    def adjoint(self, y: Stored) -> Formula:
        return adjoint_of(self.inner, adjoint_of(self.outer, y, self), self)

    def gains(self, waves: Waves) -> Data | None:
        inner, outer = self.inner.gains(waves), self.outer.known_norm
        return None if inner is None or outer is None else outer**2 * inner

    def refitted(self, x: Layout) -> Operator:
        return Chain(self._given, taking(self.inner, x))

    @property
    def absorber(self) -> Absorber | None:
        inner, outer = self.inner.absorber, self.outer.absorber
        if not (inner and outer) or outer.blind:
            return None
        return Absorber(
            lambda r, threads: outer.y_for(inner.y_for(r, threads), threads),
            inner.blind,
            inner.gram * outer.gram,
        )

    @cached_property
    def column_norms(self) -> float:
        """Of a typical column, as if the outer one's were at right angles."""
        return float(np.mean(self.outer.column_norms) * np.mean(self.inner.column_norms))

    def sparse(self) -> Any:
        return (self.outer.sparse() @ self.inner.sparse()).tocsr()


class Sum(Operator):
    def __init__(self, parts: Sequence[Operator], domain: Layout | None = None) -> None:
        self._given, self.domain = parts, domain or common([A.domain for A in parts])
        self.parts = with_one_range([taking(A, self.domain) for A in parts])
        self.range = common([A.range for A in self.parts])
        self.made_of(self.parts)
        norms = [A.known_norm for A in self.parts if A.known_norm is not None]
        if self.stencil_radius and len(norms) == len(parts):
            self.known_norm = sum(norms)

    def forward(self, x: Stored) -> Formula:
        return summed(A.forward(fed(A, x, self)) for A in self.parts)

    def adjoint(self, y: Stored) -> Formula:
        return summed(adjoint_of(A, y, self) for A in self.parts)

    def gains(self, waves: Waves) -> Data | None:
        each = [g for A in self.parts if (g := A.gains(waves)) is not None]
        if len(each) < len(self.parts):
            return None
        norms = [np.sqrt(np.max(g)) or 1.0 for g in each]  # as shares in Cauchy and Schwarz's bound
        return sum(norms) * reduce(add, map(np.divide, each, norms))

    def refitted(self, x: Layout) -> Operator:
        return Sum(self._given, x)

    @cached_property
    def column_norms(self) -> Array:
        """Of the terms that are added, since it is their rounding that matters."""
        return reduce(add, (A.column_norms for A in self.parts))

    def sparse(self) -> Any:
        return reduce(add, (A.sparse() for A in self.parts)).tocsr()


def with_one_range(parts: Sequence[Operator]) -> list[Operator]:
    y = common([A.range for A in parts])
    return [giving(A, y) for A in parts]
