import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.vectors import Array, Form, Vector, at, clip
from pdbench.functions._base import Function, filled


class Box(Function):
    """The constraint lower ≤ x ≤ upper. A bound may be infinite."""

    _polyhedral = True

    def __init__(self, lower: ArrayLike = -math.inf, upper: ArrayLike = math.inf) -> None:
        self._lower = self._data("lower", lower, infinite=True)
        self._upper = self._data("upper", upper, infinite=True)
        if np.any(
            (self._lower > self._upper) | (self._lower == math.inf) | (self._upper == -math.inf)
        ):
            raise InputError("lower must not be above upper: the box is empty")
        bounded = np.isfinite(self._lower), np.isfinite(self._upper)
        self._coercive = all(side.all() for side in bounded)
        self._finite = not any(side.any() for side in bounded)

    def _form(self, size: int) -> Form:
        return Bounds(filled(self._lower, size), filled(self._upper, size))

    def _conjugate_form(self, size: int) -> Form:
        return Support(filled(self._lower, size), filled(self._upper, size))

    def _form_without_constraints(self, size: int) -> Form:
        return Zero()._form(size)

    def _slope(self, where: Vector, size: int) -> float:
        return 0.0

    def _outside(self, x: Array) -> Array:
        return x - np.clip(x, self._lower, self._upper)


class Zero(Box):
    """0, everywhere."""

    def __init__(self) -> None:
        super().__init__()


class NonNegative(Box):
    """The constraint x ≥ 0."""

    def __init__(self) -> None:
        super().__init__(lower=0.0)


class Equality(Box):
    """The constraint x = b."""

    def __init__(self, b: ArrayLike) -> None:
        self._data("b", b)
        super().__init__(b, b)


class Bounds(NamedTuple):
    lower: Array
    upper: Array

    def value(self, i: int, t: float) -> float:
        # An average of points on the border may lie outside it, by rounding.
        return (
            math.inf
            if abs(t - clip(t, at(self.lower, i), at(self.upper, i))) > 1e-14 * abs(t)
            else 0.0
        )

    def prox(self, i: int, v: float, step: float) -> float:
        return clip(v, at(self.lower, i), at(self.upper, i))


class Support(NamedTuple):
    """The largest ⟨x, y⟩ over the box."""

    lower: Array
    upper: Array

    def value(self, i: int, t: float) -> float:
        lower, upper = at(self.lower, i), at(self.upper, i)
        return 0.0 if t == 0 else t * (upper if t > 0 else lower)

    def prox(self, i: int, v: float, step: float) -> float:
        return clip(0.0, v - step * at(self.upper, i), v - step * at(self.lower, i))
