"""Sets side by side, as the rows of a cone program are."""

from collections.abc import Callable, Sequence
from functools import reduce
from itertools import accumulate

import numpy as np

from pdbench._kernels.formulas import (
    Array,
    Computed,
    Data,
    Expression,
    Formula,
    Operand,
    Stages,
    Stored,
    assign,
    maximum,
    summed,
)
from pdbench._kernels.nodes import wrapped
from pdbench.functions._set import Set
from pdbench.operators._layout import Layout


class Product(Set):
    """The constraint that each stretch of x lies in its own set."""

    group, flat_sides, takes_single = None, (True, True), False
    constrained = True

    def __init__(self, parts: Sequence[tuple[Set, int]]) -> None:
        """Each set with its length."""
        self.parts = [h.fitted(Layout((size,)), "its rows number") for h, size in parts]
        self._sizes = [size for _, size in parts]
        *self._starts, self._size = accumulate(self._sizes, initial=0)

    def _each(self, formula: str, *operands: Operand) -> list[Expression]:
        """That formula of each set, on its stretch of the operands."""
        given = list(map(wrapped, operands))
        return [
            getattr(h, formula)(*(v.window(start, size) for v in given))
            for h, start, size in zip(self.parts, self._starts, self._sizes, strict=True)
        ]

    def _end_to_end(self, pieces: Sequence[Operand]) -> Formula:
        def stages(out: Stored) -> Stages:
            windows = map(out.window, self._starts, self._sizes)
            return [stage for pair in zip(windows, pieces, strict=True) for stage in assign(*pair)]

        return Computed(self._size, np.float64, stages)

    def _by_part(self, method: Callable[..., Array], v: Array) -> Array:
        return np.concatenate(list(map(method, self.parts, np.split(v, self._starts[1:]))))

    def nearest_of(self, x: Formula) -> Formula:
        return self._end_to_end(self._each("nearest_of", x))

    def unpriced_of(self, y: Formula) -> Formula:
        return self._end_to_end(self._each("unpriced_of", y))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return self._end_to_end(self._each("conjugate_prox_of", v, step))

    def support_of(self, y: Formula) -> Expression:
        return summed(self._each("support_of", y))

    def slack_of(self, x: Formula, y: Formula) -> Expression:
        return summed(self._each("slack_of", x, y))

    def excess_of(self, x: Formula) -> Expression:
        return reduce(maximum, self._each("excess_of", x))

    def gauge_of(self, y: Formula) -> Expression:
        return reduce(maximum, self._each("gauge_of", y))

    def bounded_part(self, v: Array) -> Array:
        return self._by_part(lambda h, piece: h.bounded_part(piece), v)

    def support_terms(self, v: Array) -> Array:
        return self._by_part(lambda h, piece: h.support_terms(piece), v)

    def evened(self, v: Array) -> Array:
        return self._by_part(lambda h, piece: h.evened(piece), v)

    def steps_of(self, evened: Stored) -> Formula:
        return evened

    @property
    def tightness(self) -> Data:
        return np.concatenate(
            list(map(np.broadcast_to, (h.tightness for h in self.parts), self._sizes))
        )

    @property
    def outline(self) -> tuple[Data, Data]:
        pairs = zip(self.parts, self._sizes, strict=True)
        sides = [[np.broadcast_to(side, size) for side in h.outline] for h, size in pairs]
        lower, upper = np.hstack(sides)
        return lower, upper
