"""Functions side by side, each on its own stretch: of x's parts, or of a cone program's rows."""

from collections.abc import Callable, Sequence
from functools import cached_property, reduce
from itertools import accumulate
from typing import Any

import numpy as np

from pdbench._kernels.formulas import (
    Array,
    Data,
    Expression,
    Formula,
    Operand,
    Segments,
    Stored,
    maximum,
    summed,
)
from pdbench._kernels.nodes import wrapped
from pdbench.functions._base import Function
from pdbench.functions._set import Set
from pdbench.operators._layout import Layout, Parts


class Separable(Function):
    group, takes_complex = None, True

    def __init__(self, parts: Sequence[Function]) -> None:
        """They are fitted already."""
        layouts: list[Layout] = [h.layout for h in parts if h.layout]
        self._parts, self.layout = parts, Parts.of(layouts)
        self._sizes = [each.size for each in layouts]
        self._starts = list(accumulate(self._sizes[:-1], initial=0))
        self.strong_convexity = min(h.strong_convexity for h in parts)
        self.is_tilted = any(h.is_tilted for h in parts)
        self.polyhedral = all(h.polyhedral for h in parts)
        self.has_conjugate = all(h.has_conjugate for h in parts)
        self.takes_single = all(h.takes_single for h in parts)

    @property
    def parts(self) -> Sequence[Function]:
        return self._parts

    @cached_property
    def constrained(self) -> bool:
        return any(h.constrained for h in self.parts)

    @cached_property
    def coercive(self) -> bool:
        return all(h.coercive for h in self.parts)

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        return self._joined_pairs([h.flat_sides for h in self.parts])

    def _joined(self, values: Sequence[Any]) -> Array:
        return np.concatenate(list(map(np.broadcast_to, values, self._sizes)))

    def _joined_pairs(self, pairs: Sequence[tuple[Any, Any]]) -> tuple[Array, Array]:
        first, second = map(self._joined, zip(*pairs, strict=True))
        return first, second

    def each(self, formula: str, *operands: Operand) -> list[Any]:
        """That formula of each function, on its stretch of the operands."""
        given = list(map(wrapped, operands))
        return [
            getattr(h, formula)(*(v.window(start, size) for v in given))
            for h, start, size in zip(self.parts, self._starts, self._sizes, strict=True)
        ]

    def _end_to_end(self, formula: str, *operands: Operand) -> Formula:
        return Segments(self.each(formula, *operands), self._sizes)

    def _by_part(self, method: Callable[..., Array], v: Array) -> Array:
        return np.concatenate(list(map(method, self.parts, np.split(v, self._starts[1:]))))

    def value_of(self, x: Formula) -> Expression:
        return summed(self.each("value_of", x))

    def conjugate_of(self, y: Formula) -> Expression:
        return summed(self.each("conjugate_of", y))

    def excess_of(self, x: Formula) -> Expression:
        return reduce(maximum, self.each("excess_of", x))

    def gauge_of(self, y: Formula) -> Expression:
        return reduce(maximum, self.each("gauge_of", y))

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return self._end_to_end("prox_of", v, step)

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return self._end_to_end("conjugate_prox_of", v, step)

    def nearest_of(self, x: Formula) -> Formula:
        return self._end_to_end("nearest_of", x)

    def steps_of(self, evened: Stored) -> Formula:
        return self._end_to_end("steps_of", evened)

    def grouped(self, v: Formula) -> Formula:
        return self._end_to_end("grouped", v)

    def bounded_part(self, v: Array) -> Array:
        return self._by_part(lambda h, piece: h.bounded_part(piece), v)

    def support_terms(self, v: Array) -> Array:
        return self._by_part(lambda h, piece: h.support_terms(piece), v)

    def evened(self, v: Array) -> Array:
        return self._by_part(lambda h, piece: h.evened(piece), v)


class Product(Separable, Set):
    """Of sets."""

    parts: Sequence[Set]

    def unpriced_of(self, y: Formula) -> Formula:
        return self._end_to_end("unpriced_of", y)

    def support_of(self, y: Formula) -> Expression:
        return summed(self.each("support_of", y))

    def slack_of(self, x: Formula, y: Formula) -> Expression:
        return summed(self.each("slack_of", x, y))

    @property
    def tightness(self) -> Data:
        return self._joined([h.tightness for h in self.parts])

    @property
    def outline(self) -> tuple[Data, Data]:
        return self._joined_pairs([h.outline for h in self.parts])
