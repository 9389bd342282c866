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
from pdbench.functions._set import Set

INFINITE = 1e20  # a bound this far out is none, as in linear programming


class Box(Set):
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

    @property
    def tightness(self) -> Data:
        down, up = self.flat_sides
        return 1.0 * (self.lower == self.upper) - 1.0 * (down & up)

    def support_of(self, y: Formula) -> Expression:
        lower, upper = (_replaced(each, np.isinf(each), 0.0) for each in (self.lower, self.upper))
        return total(y * where(y > 0, upper, lower)) if np.any(lower) or np.any(upper) else 0.0

    def unpriced_of(self, y: Formula) -> Formula:
        down, up = (_replaced(0.0 * side, side, 1.0) for side in self.flat_sides)
        return y * where(y > 0, up, down)

    def slack_of(self, x: Formula, y: Formula) -> Expression:
        return total(where(abs(y) > 0, abs(y * (x - where(y > 0, self.upper, self.lower))), 0.0))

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
