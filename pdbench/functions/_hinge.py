import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.formulas import (
    Array,
    Data,
    Expression,
    Formula,
    Operand,
    clip,
    largest,
    maximum,
    total,
    where,
)
from pdbench.functions._base import Function, spread_length


class Hinge(Function):
    """Σ max(0, 1 − b_i x_i), for two classes b. The larger label is +1, the other −1."""

    polyhedral = True

    def __init__(self, b: ArrayLike) -> None:
        self.b = signs(self.data("b", b))

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        return self.b < 0, self.b > 0

    def value_of(self, x: Formula) -> Expression:
        return total(maximum(1 - self.b * x, 0.0))

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        margin = self.b * v
        return self.b * clip(1.0, margin, margin + step)

    def conjugate_of(self, y: Formula) -> Expression:
        return total(self.b * y)

    def gauge_of(self, y: Formula) -> Expression:
        return unit_interval_gauge(-(self.b * y))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return self.b * clip(self.b * v - step, -1.0, 0.0)

    def slope_of(self, x: Formula) -> Expression:
        return spread_length(1.0, x.size)


def unit_interval_gauge(p: Formula) -> Formula:
    return largest(where(p < 0, math.inf, p))


def signs(labels: Data) -> Array:
    classes = np.unique(labels)
    if len(classes) != 2:
        found = ", ".join(f"{label:g}" for label in classes[:6]) + ", ..." * (len(classes) > 6)
        raise InputError(f"the labels b must be of two classes, but are of {len(classes)}: {found}")
    return np.where(labels == classes[1], 1.0, -1.0)
