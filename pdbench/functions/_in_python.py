"""Functions that kernels reach through Python: a user's own, and several put end to end."""

import math
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

import numpy as np

from pdbench._checks import InputError, brief
from pdbench._kernels.callback import Callback, call_back
from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Tile
from pdbench._kernels.vectors import Array, Form, Vector, at, put
from pdbench.functions._base import Bound, Function, coupled_gain


class Called(NamedTuple):
    value_at: int
    prox_at: int
    given: Array
    scratch: Array
    result: Array

    def total(self, v: Vector, size: int, tile: Tile) -> float:
        if tile.number > 0:
            return 0.0
        _store(v, self.given)
        call_back(self.value_at, self.given, self.result, 0.0)
        return self.result[0]

    def prox_into(self, v: Vector, step: float, out: Array, tile: Tile) -> None:
        if tile.number == 0:
            _store(v, self.given)
            call_back(self.prox_at, self.given, out, step)

    def best_gain(self, z: Array, direction: Vector, step: float, tile: Tile) -> float:
        return coupled_gain(self, z, direction, step, tile)


@inline
def _store(v: Vector, out: Array) -> None:
    for i in range(len(out)):
        put(out, i, at(v, i))


class InPython(Function):
    _separable = False

    def __init__(self) -> None:
        self._callbacks: dict[str, tuple[Callback, Callback]] = {}

    def _called(self, kind: str, size: int, make: Callable[[], Bound]) -> Form:
        if kind not in self._callbacks:
            value, prox = make()
            self._callbacks[kind] = Callback(lambda x, _: value(x)), Callback(prox)
        addresses = (callback.address for callback in self._callbacks[kind])
        return Called._make((*addresses, np.empty(size), np.empty(size), np.empty(1)))


class Own(InPython):
    """An object with `value(x)` and `prox(v, step)`. Its conjugate's value is not known."""

    _has_conjugate = _coercive = _finite = False

    def __init__(self, theirs: Any, shape: tuple[int, ...]) -> None:
        super().__init__()
        self._theirs, self._shape = theirs, shape

    def _their_value(self, x: Array) -> float:
        return float(self._theirs.value(x.reshape(self._shape)))

    def _their_prox(self, v: Array, step: float) -> Array:
        found = self._theirs.prox(v.reshape(self._shape), step)
        if found is None or np.size(found) != v.size or np.iscomplexobj(found):
            name = type(self._theirs).__name__
            raise InputError(f"{name}.prox must return {v.size} real numbers, not {brief(found)}")
        return np.ravel(found)

    def _form(self, size: int) -> Form:
        return self._called("own", size, lambda: Bound(self._their_value, self._their_prox))

    def _form_without_constraints(self, size: int) -> Form:
        def value(x: Array) -> float:
            # Ax meets a constraint only in the limit. Until then, take the nearest point that does.
            found = self._their_value(x.copy())
            return found if found < math.inf else self._their_value(self._their_prox(x, 1e-12))

        return self._called("finite", size, lambda: Bound(value, self._their_prox))

    def _conjugate_form(self, size: int) -> Form:
        def prox(v: Array, step: float) -> Array:
            return v - step * self._their_prox(v / step, 1 / step)  # Moreau's identity

        return self._called("conjugate", size, lambda: Bound(lambda y: math.nan, prox))


class Joined(InPython):
    """g₁(z₁) + g₂(z₂) + ..., for the stretches of z that a stack of operators makes."""

    def __init__(self, parts: Sequence[Function], sizes: Sequence[int]) -> None:
        super().__init__()
        self._parts = [
            (part, slice(*ends))
            for part, ends in zip(parts, pairwise([0, *accumulate(sizes)]), strict=True)
        ]
        self._size = sum(sizes)
        self._finite = all(part._finite for part in parts)
        self._has_conjugate = all(part._has_conjugate for part in parts)
        self._coercive = False  # as f it cannot scale a dual point into its conjugate's domain

    def _joined(self, kind: str, size: int) -> Form:
        def make() -> Bound:
            bound = [
                (part._bind(getattr(part, kind), rows.stop - rows.start), rows)
                for part, rows in self._parts
            ]
            return Bound(
                lambda z: sum(each.value(z[rows]) for each, rows in bound),
                lambda v, step: np.concatenate([each.prox(v[rows], step) for each, rows in bound]),
            )

        return self._called(kind, size, make)

    def _form(self, size: int) -> Form:
        return self._joined("_form", size)

    def _conjugate_form(self, size: int) -> Form:
        return self._joined("_conjugate_form", size)

    def _form_without_constraints(self, size: int) -> Form:
        return self._joined("_form_without_constraints", size)

    def _slope(self, where: Vector, size: int) -> float:
        return math.hypot(
            *(part._slope(where[rows], rows.stop - rows.start) for part, rows in self._parts)
        )
