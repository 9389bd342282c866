"""A function of the user's own, which is called through Python."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pdbench._checks import InputError, brief
from pdbench._kernels.formulas import Array, Formula, Operand
from pdbench._kernels.stages import called
from pdbench.functions._base import Function
from pdbench.operators._layout import Layout

_FAR, _NEAR, _PROBING = 1e30, 1e-30, 1e12


class UserFunction(Function):
    """An object with `value(x)` and `prox(v, step)`, and perhaps `conjugate(y)`."""

    group, takes_complex = None, True
    layout: Layout

    def __init__(self, theirs: Any, layout: Layout, shape: tuple[int, ...]) -> None:
        self._theirs, self.layout, self._shape = theirs, layout, shape
        self.has_conjugate = callable(getattr(theirs, "conjugate", None))

    def _given(self, flat: Array) -> Any:
        """A copy, which their code is free to keep or to change."""
        kind = complex if self.layout.complex else float
        return self.layout.shaped(flat).astype(kind).reshape(self._shape)

    def _ask(self, method: str, v: Array, *step: float) -> Any:
        """Their code need not survive the huge arguments with which we probe it."""
        try:
            return getattr(self._theirs, method)(self._given(v), *step)
        except Exception:
            if max([np.abs(v).max(initial=0), *step]) < _PROBING:
                raise
            return np.full(self.layout.entries, math.nan) if step else math.nan

    def _value(self, x: Array) -> float:
        return float(self._ask("value", x))

    def _conjugate(self, y: Array) -> float:
        return float(self._ask("conjugate", y)) if self.has_conjugate else math.nan

    def _prox(self, v: Array, step: float) -> Array:
        found, size = self._ask("prox", v, step), self.layout.entries
        if found is None or np.size(found) != size or np.iscomplexobj(found) > self.layout.complex:
            name, kind = type(self._theirs).__name__, "real " * (not self.layout.complex)
            raise InputError(f"{name}.prox must return {size} {kind}numbers, not {brief(found)}")
        return self.layout.flat(np.asarray(found))

    def _nearest(self, x: Array) -> Array:
        return x if self._value(x) < math.inf else self._prox(x, _NEAR)

    def _finite_value(self, x: Array) -> float:
        value = self._value(x)
        value = self._value(self._prox(x, _NEAR)) if value == math.inf else value
        return 0.0 if value == math.inf else value  # a constraint that refuses its own projection

    def _gauge(self, y: Array) -> float:
        """By bisection on the logarithm of its excess over 1."""
        if not self.has_conjugate or self._conjugate(y) < math.inf:
            return 0.0
        outside, inside = -50.0, 50.0
        for _ in range(14):
            middle = (outside + inside) / 2
            fits = self._conjugate(y / (1 + 2**middle)) < math.inf
            outside, inside = (outside, middle) if fits else (middle, inside)
        return 1 + 2**inside if inside < 50 else math.inf

    def value_of(self, x: Formula) -> Operand:
        return called(None, self._finite_value, x)

    def prox_of(self, v: Formula, step: Operand) -> Operand:
        return called(self.layout.size, self._prox, v, step)

    def conjugate_of(self, y: Formula) -> Operand:
        return called(None, self._conjugate, y)

    def gauge_of(self, y: Formula) -> Operand:
        return called(None, self._gauge, y)

    def nearest_of(self, x: Formula) -> Formula:
        return called(self.layout.size, self._nearest, x)

    def _is_finite_around(self, function: Any, size: float) -> bool:
        v = size * np.random.default_rng(0).standard_normal(self.layout.size)
        with np.errstate(all="ignore"):
            return all(function(each) < math.inf for each in (v, -v, abs(v), -abs(v)))

    @cached_property
    def constrained(self) -> bool:
        return not self._is_finite_around(self._value, _FAR)

    @cached_property
    def coercive(self) -> bool:
        return self._is_finite_around(self._conjugate, _NEAR)
