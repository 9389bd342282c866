import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.formulas import (
    Data,
    Expression,
    Formula,
    Operand,
    clip,
    largest,
    total,
    where,
)
from pdbench.functions._base import Function

INFINITE = 1e20  # a bound this far out is none, as in linear programming


class Box(Function):
    """The constraint lower ≤ x ≤ upper. A bound may be infinite."""

    polyhedral = True

    def __init__(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        self.lower = self.data("lower", lower, "bound")
        self.upper = self.data("upper", upper, "bound")
        low, high = np.ravel(self.lower), np.ravel(self.upper)
        if np.any((low > high) | (low == math.inf) | (high == -math.inf)):
            raise InputError("lower must not be above upper: the box is empty")
        near = (high > -INFINITE) & (low < INFINITE)  # or else the whole box is that far out
        self.lower = _replaced(self.lower, near & (low <= -INFINITE), -math.inf)
        self.upper = _replaced(self.upper, near & (high >= INFINITE), math.inf)

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        return self.lower == -math.inf, self.upper == math.inf

    def value_of(self, x: Formula) -> Expression:
        return 0.0

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return self.nearest_of(v)

    def conjugate_of(self, y: Formula) -> Expression:
        return self.support_of(y)

    def support_of(self, y: Formula) -> Expression:
        """The largest ⟨x, y⟩ over the box, but for the entries of y that point at no bound."""
        lower, upper = (_replaced(each, np.isinf(each), 0.0) for each in (self.lower, self.upper))
        return total(y * where(y > 0, upper, lower)) if np.any(lower) or np.any(upper) else 0.0

    def unpriced_of(self, y: Formula) -> Formula:
        """Those entries."""
        down, up = (_replaced(0.0 * side, side, 1.0) for side in self.flat_sides)
        return y * where(y > 0, up, down)

    def gauge_of(self, y: Formula) -> Expression:
        if self.coercive:
            return 0.0
        down, up = (_replaced(0.0 * side, side, math.inf) for side in self.flat_sides)
        return largest(abs(y) * where(y > 0, up, down))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return clip(0.0, v - step * self.upper, v - step * self.lower)


def _replaced(data: Data, where: Any, value: float) -> Data:
    if not isinstance(data, np.ndarray):
        return value if np.all(where) else data
    return np.where(np.reshape(where, data.shape), value, data)


class Zero(Box):
    """0, everywhere."""

    takes_complex = centred = True

    def __init__(self) -> None:
        super().__init__()


class NonNegative(Box):
    """The constraint x ≥ 0."""

    def __init__(self) -> None:
        super().__init__(lower=0.0)


class Equality(Box):
    """The constraint x = b."""

    takes_complex = True

    def __init__(self, b: ArrayLike) -> None:
        self.lower = self.data("lower", b, label="b")
        self.upper = self.data("upper", b, label="b")
