"""What a convex function is, to the user and to a kernel.

A `Function` makes two forms: its own and its conjugate's. A separable form has `value` and `prox`
for one entry, and the loops below do the rest. A form that couples all entries replaces the loops.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdbench._arrays import real_array
from pdbench._checks import InputError, number
from pdbench._kernels.jit import compiled, generic, inline
from pdbench._kernels.tiles import Tile, span
from pdbench._kernels.vectors import Array, Entry, Form, Moved, Vector, add, at, dot, length, put

# A projection lands on a domain's border only to within rounding.
ROUNDING = 1 + 1e-14


@generic
def value(h: Form, i: int, t: Entry) -> float:
    """h_i(t)."""
    raise NotImplementedError


@generic
def prox(h: Form, i: int, v: Entry, step: float) -> Entry:
    """argmin over t of h_i(t) + |t − v|² / (2 step)."""
    raise NotImplementedError


@generic
def derivative(h: Form, i: int, t: float) -> float:
    """h_i′(t), for a smooth h."""
    raise NotImplementedError


@generic
def prefetch_data(h: Form, i: int) -> None:
    """Have the CPU fetch what h_i reads."""


@generic
def total(h: Form, v: Vector, size: int, tile: Tile) -> float:
    """The tile's share of h(v)."""
    result = 0.0
    for i in range(*span(tile, size)):
        result = add(result, value(h, i, at(v, i)))
    return result


@generic
def prox_into(h: Form, v: Vector, step: Vector, out: Vector, tile: Tile) -> None:
    for i in range(*span(tile, length(out))):
        put(out, i, prox(h, i, at(v, i), at(step, i)))


@generic
def feasible_scale(h: Form, v: Vector, size: int, tile: Tile) -> float:
    """The largest t ≤ 1 that puts the tile's share of t·v in the domain of h."""
    return 1.0


@generic
def best_gain(h: Form, z: Vector, direction: Vector, step: float, tile: Tile) -> float:
    """max over z′ of h(z) − h(z′) + ⟨direction, z′ − z⟩ − ‖z′ − z‖² / (2 step).

    The smoothed gap is this for f, plus this for g*.
    """
    result, curvature = 0.0, 0.5 / step
    for i in range(*span(tile, length(z))):
        here = at(z, i)
        best = prox(h, i, at(Moved(z, step, direction), i), step)
        move = best - here
        drop = value(h, i, here) - value(h, i, best)
        result = add(result, drop + dot(move, at(direction, i) - curvature * move))
    return result


@inline
def coupled_gain(h: Form, z: Array, direction: Vector, step: float, tile: Tile) -> float:
    """`best_gain` for a form that couples all entries, and has a `scratch` array."""
    if tile.number > 0:
        return 0.0
    prox_into(h, Moved(z, step, direction), step, h.scratch, tile)
    result = total(h, z, len(z), tile) - total(h, h.scratch, len(z), tile)
    for i in range(len(z)):
        move = at(h.scratch, i) - at(z, i)
        result = add(result, move * (at(direction, i) - move * (0.5 / step)))
    return result


def _value_kernel(h: Form, v: Vector) -> float:
    return total(h, v, length(v), Tile(0, 1))


def _prox_kernel(h: Form, v: Vector, step: float, out: Vector) -> None:
    prox_into(h, v, step, out, Tile(0, 1))


class Bound(NamedTuple):
    value: Callable[[Array], float]
    prox: Callable[[Array, float], Array]


class Function(ABC):
    """A convex function with a cheap prox."""

    _strong_convexity = 0.0
    _smoothness = math.inf  # the Lipschitz constant of the gradient
    _separable = True  # by entry or by pair
    _polyhedral = False
    _kinks: Array | None = None  # where each entry's function bends, if at just one place
    _finite = True  # everywhere, and so no constraint
    _coercive = True  # then any y, scaled down, is in the conjugate's domain
    _has_conjugate = True
    _size: int | None = None  # how many entries it takes, if its data says

    @abstractmethod
    def _form(self, size: int) -> Form: ...

    @abstractmethod
    def _conjugate_form(self, size: int) -> Form: ...

    def _form_without_constraints(self, size: int) -> Form:
        """For the objective, since Ax meets a constraint only in the limit."""
        return self._form(size)

    def _blocks(self, v: Array) -> Vector:
        """v, as the entries that the forms take."""
        return v

    def _slope(self, where: Vector, size: int) -> float:
        """About how long a subgradient is there. NaN if there is no telling."""
        return math.nan

    def value(self, x: ArrayLike) -> float:
        """The function at x."""
        x = self._fitting(x)
        return self._bind(self._form, x.size).value(x.ravel())

    def conjugate(self, y: ArrayLike) -> float:
        """Its convex conjugate at y."""
        y = self._fitting(y)
        return self._bind(self._conjugate_form, y.size).value(y.ravel())

    def prox(self, v: ArrayLike, step: float) -> Array:
        """argmin over x of step · h(x) + ‖x − v‖² / 2."""
        v, step = self._fitting(v), number("step", step, positive=True)
        return self._bind(self._form, v.size).prox(v.ravel(), step).reshape(v.shape)

    def _bind(self, make: Callable[[int], Form], size: int) -> Bound:
        """One of its forms, to call from Python on flat arrays."""
        form, blocks = make(size), self._blocks
        example = blocks(np.empty(0))
        value_of = compiled(_value_kernel, form, example)
        prox_of = compiled(_prox_kernel, form, example, 1.0, example)

        def prox(v: Array, step: float) -> Array:
            out = np.empty_like(v)
            prox_of(form, blocks(v), step, blocks(out))
            return out

        return Bound(lambda x: value_of(form, blocks(x)), prox)

    def _fitting(self, x: ArrayLike) -> Array:
        array = real_array("the argument", x)
        self._check_size(array.size, "the argument has")
        return array

    def _check_size(self, size: int, subject: str) -> None:
        if self._size not in (None, size):
            name = type(self).__name__
            raise InputError(f"{name} is of {self._size} entries, but {subject} {size}")

    def _data(self, name: str, values: ArrayLike, infinite: bool = False) -> Array:
        """An argument with a number for each entry, or one for all."""
        array = real_array(name, values, infinite)
        if array.ndim:
            self._check_size(array.size, f"{name} has")
            self._size = array.size
        return array.ravel()


def filled(data: Array, size: int) -> Array:
    return data if data.size == size else np.full(size, data[0])
