import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.vectors import Array, Form, Vector, at, clip
from pdbench.functions._base import ROUNDING, Function, filled


class Hinge(Function):
    """Σ max(0, 1 − b_i x_i), for two classes b. The larger label is +1, the other −1."""

    _polyhedral = True
    _coercive = False

    def __init__(self, b: ArrayLike) -> None:
        self._b = self._kinks = signs(self._data("b", b))

    def _form(self, size: int) -> Form:
        return HingeLoss(filled(self._b, size))

    def _conjugate_form(self, size: int) -> Form:
        return HingeConjugate(filled(self._b, size))

    def _slope(self, where: Vector, size: int) -> float:
        return size**0.5


def signs(labels: Array) -> Array:
    classes = np.unique(labels)
    if len(classes) != 2:
        found = ", ".join(f"{label:g}" for label in classes[:6]) + ", ..." * (len(classes) > 6)
        raise InputError(f"the labels b must be of two classes, but are of {len(classes)}: {found}")
    return np.where(labels == classes[1], 1.0, -1.0)


class HingeLoss(NamedTuple):
    b: Array

    def value(self, i: int, t: float) -> float:
        return clip(1 - at(self.b, i) * t, 0.0, math.inf)

    def prox(self, i: int, v: float, step: float) -> float:
        b = at(self.b, i)
        return b * clip(1.0, b * v, b * v + step)


class HingeConjugate(NamedTuple):
    """⟨b, y⟩ where −1 ≤ b_i y_i ≤ 0."""

    b: Array

    def value(self, i: int, t: float) -> float:
        margin = at(self.b, i) * t
        return math.inf if (margin < -ROUNDING) | (margin > 0) else margin

    def prox(self, i: int, v: float, step: float) -> float:
        b = at(self.b, i)
        return b * clip(b * v - step, -1.0, 0.0)
