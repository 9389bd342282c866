"""The updates of PURE-CD (Algorithm 6), with all columns equally likely.

    ȳ_j  = prox_{σ_j g*}(y_j + σ_j (Ax)_j)              for the blocks j that column i touches
    x_i⁺ = prox_{τ_i f}(x_i − τ_i(∇_i f2(x) + (Aᵀȳ)_i))
    y_j⁺ = ȳ_j + σ_j θ_j (A(x⁺ − x))_j

θ_j counts the columns that touch block j, and σ_j θ_j is the same for all j: s/c, here `ratio`.
With δ = x_i⁺ − x_i, Proposition 3's dual residual is

    √(n/θ_j) ((y − ȳ)_j/σ_j + θ_j(θ_j − 2) A_ji δ).

Its square is a quadratic in δ, whose coefficients are summed on the way, so the old y is not kept.
Only its ℓ1 norm needs that.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._algorithms.methods.pure_cd.columns import entry, positions, prefetch_column
from pdbench._kernels.formulas import Array
from pdbench._kernels.loops import Entrywise, add, apply, at, dot, generic, l1, prefetch, put

# Stands in for 0 under a fraction: an empty row or column takes a step so long that it lands on
# the minimum of its function.
TINY = 1e-100
_LOOK_AHEAD = 4  # updates between asking for memory and using it

FIRST, COUNT, TRACK = range(3)  # places in `orders`

Pulled = tuple[float, float, float, float]  # (Aᵀȳ)_i, and the quadratic's coefficients


@generic
def pull(dual: Any, A: Any, i: int, ratio: float, track: bool) -> Pulled:
    """Replace y by ȳ on the blocks of column i."""
    raise NotImplementedError


@generic
def push(dual: Any, A: Any, i: int, ratio: float, delta: float) -> None:
    """Take ȳ to y⁺, and Ax to Ax⁺."""
    raise NotImplementedError


@generic
def remember(dual: Any, A: Any, i: int, old_y: Any) -> None:
    """Copy y on the blocks of column i, before `pull`."""
    raise NotImplementedError


@generic
def residual_l1(dual: Any, A: Any, i: int, ratio: float, delta: float, old_y: Any) -> float:
    """‖d‖₁/√n, between `pull` and `push`."""
    raise NotImplementedError


@generic
def settle(dual: Any) -> None:
    """Called between epochs, to bring y up to date if it is held in some other way."""


class ByBlock(NamedTuple):
    """The dual side, for a g that is separable by row or by pair of rows."""

    prox_of_conjugate: Entrywise
    y: Any
    Ax: Any
    theta: Any
    inverse_theta: Any
    squares: Array  # the coefficient of δ² for each column, found when it is first needed

    def pull(self, A: Any, i: int, ratio: float, track: bool) -> Pulled:
        Aty = constant = linear = 0.0
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            y, sigma = at(self.y, j), ratio * at(self.inverse_theta, j)
            y_bar = apply(self.prox_of_conjugate, j, y + sigma * at(self.Ax, j), sigma)
            put(self.y, j, y_bar)
            Aty = add(Aty, dot(a, y_bar))
            if track:
                theta = at(self.theta, j)
                move = y - y_bar
                constant = add(constant, dot(theta * move, move))
                linear = add(linear, dot(theta * move, (theta - 2) * a))
        if track and at(self.squares, i) == 0:
            for k in range(*positions(A, i)):
                j, a = entry(A, i, k)
                self.squares[i] += at(self.theta, j) * (at(self.theta, j) - 2) ** 2 * dot(a, a)
        return (
            Aty,
            constant * (1 / ratio) ** 2,
            linear * (2 / ratio),
            at(self.squares, i) if track else 0.0,
        )

    def push(self, A: Any, i: int, ratio: float, delta: float) -> None:
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            put(self.y, j, at(self.y, j) + (ratio * delta) * a)
            put(self.Ax, j, at(self.Ax, j) + delta * a)

    def remember(self, A: Any, i: int, old_y: Any) -> None:
        for k in range(*positions(A, i)):
            j, _ = entry(A, i, k)
            put(old_y, j, at(self.y, j))

    def residual_l1(self, A: Any, i: int, ratio: float, delta: float, old_y: Any) -> float:
        found = 0.0
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            theta = at(self.theta, j)
            move = (1 / ratio) * (at(old_y, j) - at(self.y, j))
            found += math.sqrt(theta) * l1(move + ((theta - 2) * delta) * a)
        return found


@generic
def partial(f2: Any, i: int) -> float:
    """∇_i f2(x)."""
    return 0.0


@generic
def follow(f2: Any, i: int, delta: float) -> None:
    """Note that x_i has moved by delta."""


class SmoothColumns(NamedTuple):
    """f2 = h(Bx)."""

    derivative: Entrywise
    B: Any
    Bx: Array

    def partial(self, i: int) -> float:
        result = 0.0
        for k in range(*positions(self.B, i)):
            j, b = entry(self.B, i, k)
            result = add(result, b * apply(self.derivative, j, at(self.Bx, j), 0.0))
        return result

    def follow(self, i: int, delta: float) -> None:
        for k in range(*positions(self.B, i)):
            j, b = entry(self.B, i, k)
            put(self.Bx, j, at(self.Bx, j) + delta * b)


class QuadraticColumns(NamedTuple):
    """f2 = ½xᵀPx."""

    P: Any
    x: Array

    def partial(self, i: int) -> float:
        result = 0.0
        for k in range(*positions(self.P, i)):
            j, p = entry(self.P, i, k)
            result = add(result, p * at(self.x, j))
        return result


def update(
    tile: int,
    draws: NDArray[np.int64],
    orders: Array,
    x: Array,
    prox: Entrywise,
    f2: Any,
    dual: Any,
    A: Any,
    squares: Any,
    lipschitz: Any,
    ratio: float,
    gamma: float,
    old_y: Any,
    primal_sum: Array,
    dual_sum: Array,
) -> None:
    """`orders` says which rows of `draws` to take, as an epoch each, and whether to track.

    If so, the sums get those of ‖p‖²/n and of ‖d‖²/n; or, with room for the `old_y`, those of
    ‖p‖₁/√n and ‖d‖₁/√n. τ_i = γ / (L_i + s‖A_i‖²/c).
    """
    p = d = 0.0
    n, track, first = len(x), at(orders, TRACK) > 0, int(at(orders, FIRST))
    orders[FIRST] += at(orders, COUNT)
    for epoch in range(first, int(at(orders, FIRST))):
        for k in range(n):
            i, soon = at(draws, epoch * n + k), at(draws, epoch * n + min(k + _LOOK_AHEAD, n - 1))
            prefetch(x, soon)
            prefetch(squares, soon)
            prefetch(prox, soon)
            prefetch_column(A, soon, dual.y, dual.Ax)

            if old_y is not None and track:
                remember(dual, A, i, old_y)
            Aty, constant, linear, square = pull(dual, A, i, ratio, track and old_y is None)
            step, slope = gamma / (at(lipschitz, i) + ratio * at(squares, i) + TINY), partial(f2, i)
            moved = apply(prox, i, at(x, i) - step * (slope + Aty), step)
            delta = moved - at(x, i)
            if old_y is None:
                d += constant + delta * (linear + delta * square)
            elif track:
                d += residual_l1(dual, A, i, ratio, delta, old_y)
            if delta != 0:
                put(x, i, moved)
                push(dual, A, i, ratio, delta)
                follow(f2, i, delta)
                if track:
                    residual = partial(f2, i) - slope - delta / step
                    p += residual**2 if old_y is None else abs(residual)
        settle(dual)
    put(primal_sum, 0, p)
    put(dual_sum, 0, d)
