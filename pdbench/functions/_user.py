"""A function of the user's own, which is called through Python."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property
from typing import Any

import numpy as np

from pdbench._checks import InputError, brief
from pdbench._kernels.formulas import Array, Expression, Formula, Operand
from pdbench._kernels.stages import called
from pdbench.functions._base import BEYOND, Function
from pdbench.operators._layout import Layout

_FAR, _NEAR, _HUGE = 1e30, 1e-30, 1e12
_ON_THE_WAY = [*np.logspace(-8, 24, 9), BEYOND]
_is_probing = ContextVar("probing", default=False)


@contextmanager
def probing() -> Iterator[None]:
    """For calls that are our idea, and not a step. If a user's code fails, the answer is NaN."""
    before = _is_probing.set(True)
    try:
        with np.errstate(all="ignore"):
            yield
    finally:
        _is_probing.reset(before)


class UserFunction(Function):
    """An object with `value(x)` and `prox(v, step)`, and perhaps `conjugate(y)`."""

    group, takes_complex, takes_single = None, True, False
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
            if not _is_probing.get() and max([np.abs(v).max(initial=0), *step]) < _HUGE:
                raise
            return np.full(self.layout.entries, math.nan) if step else math.nan

    def _value(self, x: Array) -> float:
        """An overflow is infinite, whether NumPy or `math` meets it."""
        with np.errstate(over="ignore"), suppress(OverflowError):
            return float(self._ask("value", x))
        return math.inf

    def _is_outside(self, x: Array) -> bool:
        """Whether the value is infinite by their choice, and not by an overflow."""
        if self._value(x) != math.inf:
            return False
        with probing(), np.errstate(over="raise"):
            return self._ask("value", x) == math.inf

    def _conjugate(self, y: Array) -> float:
        return float(self._ask("conjugate", y)) if self.has_conjugate else math.nan

    def _prox(self, v: Array, step: float) -> Array:
        found, size = self._ask("prox", v, step), self.layout.entries
        if found is None or np.size(found) != size or np.iscomplexobj(found) > self.layout.complex:
            name, kind = type(self._theirs).__name__, "real " * (not self.layout.complex)
            raise InputError(f"{name}.prox must return {size} {kind}numbers, not {brief(found)}")
        return self.layout.flat(np.asarray(found))

    def _nearest(self, x: Array) -> Array:
        if self._value(x) < math.inf or not self.constrained:
            return x
        return self._prox(x, _NEAR)

    def _finite_value(self, x: Array) -> float:
        """Without the constraint."""
        if (value := self._value(x)) != math.inf or not self.constrained:
            return value
        x = self._prox(x, _NEAR)
        return 0.0 if self._is_outside(x) else self._value(x)  # it may refuse its own projection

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

    def value_of(self, x: Formula) -> Expression:
        return called(None, self._finite_value, x)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return called(self.layout.size, self._prox, v, step)

    def conjugate_of(self, y: Formula) -> Expression:
        return called(None, self._conjugate, y)

    def gauge_of(self, y: Formula) -> Expression:
        return called(None, self._gauge, y)

    def nearest_of(self, x: Formula) -> Formula:
        return called(self.layout.size, self._nearest, x)

    def bounded_part(self, v: Array) -> Array:
        rest = v - self._nearest(BEYOND * v) / BEYOND
        return np.where(np.abs(rest) > 1e-12 * np.abs(v), rest, 0.0) * (v != 0)

    def support_terms(self, v: Array) -> Array:
        """Their projection may lose its digits far out, so it is asked on the way there too."""
        distances = _ON_THE_WAY if v.any() else [BEYOND]
        found = [v * self._nearest(distance * v) for distance in distances]
        return max(found, key=lambda terms: np.nan_to_num(terms.sum(), nan=np.inf))

    def _around_zero(self, size: float) -> list[Array]:
        v = size * np.random.default_rng(0).standard_normal(self.layout.size)
        return [v, -v, abs(v), -abs(v)]

    @cached_property
    def constrained(self) -> bool:
        """Whether even the shortest step moves some point that has no finite value."""
        with probing():
            probes = [v for size in (1.0, 1e6, _FAR) for v in self._around_zero(size)]
            moves = ((v, self._prox(v, _NEAR) - v) for v in filter(self._is_outside, probes))
            return any(np.abs(move).max() > 1e-9 * np.abs(v).max() for v, move in moves)

    @cached_property
    def coercive(self) -> bool:
        with probing():
            return all(self._conjugate(v) < math.inf for v in self._around_zero(_NEAR))
