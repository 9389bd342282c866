"""What a convex function is, to the user and to a kernel.

A `Function` makes two forms: its own and its conjugate's. A separable form has `value` and `prox`
for one entry, and the loops below do the rest. A form that couples all entries replaces the loops.
"""

import math
from abc import ABC, abstractmethod
from typing import Any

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


class Function(ABC):
    """A convex function with a cheap prox."""

    _strong_convexity = 0.0
    _smoothness = math.inf  # the Lipschitz constant of the gradient
    _separable = True  # by entry or by pair
    _polyhedral = False
    _size: int | None = None  # how many entries it takes, if its data says

    @abstractmethod
    def _form(self, size: int) -> Form: ...

    @abstractmethod
    def _conjugate_form(self, size: int) -> Form: ...

    def _blocks(self, v: Array) -> Vector:
        """v, as the entries that the forms take."""
        return v

    def _slope(self, where: Vector, size: int) -> float:
        """About how long a subgradient is there. NaN if there is no telling."""
        return math.nan

    def value(self, x: ArrayLike) -> float:
        """The function at x."""
        return self._value(self._form, x)

    def conjugate(self, y: ArrayLike) -> float:
        """Its convex conjugate at y."""
        return self._value(self._conjugate_form, y)

    def prox(self, v: ArrayLike, step: float) -> Array:
        """argmin over x of step · h(x) + ‖x − v‖² / 2."""
        return self._prox(self._form, v, step)

    def _value(self, form: Any, x: ArrayLike) -> float:
        x = self._fitting(x).ravel()
        arguments = form(x.size), self._blocks(x)
        return compiled(_value_kernel, *arguments)(*arguments)

    def _prox(self, form: Any, v: ArrayLike, step: float) -> Array:
        v = self._fitting(v)
        out = np.empty_like(v)
        step = number("step", step, positive=True)
        arguments = form(v.size), self._blocks(v.ravel()), step, self._blocks(out.ravel())
        compiled(_prox_kernel, *arguments)(*arguments)
        return out

    def _fitting(self, x: ArrayLike) -> Array:
        array = real_array("the argument", x)
        self._check_size(array.size, "the argument has")
        return array

    def _check_size(self, size: int, subject: str) -> None:
        if self._size not in (None, size):
            name = type(self).__name__
            raise InputError(f"{name} is of {self._size} entries, but {subject} {size}")

    def _data(self, name: str, values: ArrayLike) -> Array:
        """An argument with a number for each entry, or one for all."""
        array = real_array(name, values)
        if array.ndim:
            self._check_size(array.size, f"{name} has")
            self._size = array.size
        return array.ravel()


def filled(data: Array, size: int) -> Array:
    return data if data.size == size else np.full(size, data[0])
