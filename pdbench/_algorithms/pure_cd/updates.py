"""The updates of PURE-CD (Algorithm 6), with all columns equally likely.

    ȳ_j  = prox_{σ_j g*}(y_j + σ_j (Ax)_j)              for the blocks j that column i touches
    x_i⁺ = prox_{τ_i f}(x_i − τ_i(∇_i f2(x) + (Aᵀȳ)_i))
    y_j⁺ = ȳ_j + σ_j θ_j (A(x⁺ − x))_j

θ_j counts the columns that touch block j, and σ_j θ_j is the same for all j: s/c, here `ratio`.
With δ = x_i⁺ − x_i, Proposition 3's dual residual is

    √(n/θ_j) ((y − ȳ)_j/σ_j + θ_j(θ_j − 2) A_ji δ).

Its square is a quadratic in δ, whose coefficients are summed on the way, so the old y is not kept.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._algorithms.method import GAMMA
from pdbench._kernels.jit import generic
from pdbench._kernels.vectors import Array, Form, Vector, add, at, dot, prefetch, put
from pdbench.functions._base import derivative, prefetch_data, prox
from pdbench.operators._base import entry, positions, prefetch_column

# Stands in for 0 under a fraction: an empty row or column takes a step so long that it lands on
# the minimum of its function.
TINY = 1e-100
_LOOK_AHEAD = 4  # updates between asking for memory and using it

Relaxed = tuple[float, float, float, float]  # (Aᵀȳ)_i, and the quadratic's coefficients


class PrimalSteps(NamedTuple):
    """τ_i = γ / (L_i + s‖A_i‖²/c)."""

    ratio: float
    squares: Vector
    lipschitz: Vector

    def at(self, i: int) -> float:
        return GAMMA / (at(self.lipschitz, i) + self.ratio * at(self.squares, i) + TINY)


@generic
def relax(dual: Form, A: Form, i: int, ratio: float, track: bool) -> Relaxed:
    """Replace y by ȳ on the blocks of column i."""
    raise NotImplementedError


@generic
def push(dual: Form, A: Form, i: int, ratio: float, delta: float) -> None:
    """Take ȳ to y⁺, and Ax to Ax⁺."""
    raise NotImplementedError


@generic
def settle(dual: Form) -> None:
    """Called between epochs, to bring y up to date if it is held in some other way."""


class ByBlock(NamedTuple):
    """The dual side, for a g that is separable by row or by pair of rows."""

    g_conjugate: Form
    y: Vector
    Ax: Vector
    theta: Vector
    inverse_theta: Vector
    squares: Array  # the coefficient of δ² for each column, found when it is first needed

    def relax(self, A: Form, i: int, ratio: float, track: bool) -> Relaxed:
        Aty = constant = linear = 0.0
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            y, sigma = at(self.y, j), ratio * at(self.inverse_theta, j)
            y_bar = prox(self.g_conjugate, j, y + sigma * at(self.Ax, j), sigma)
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

    def push(self, A: Form, i: int, ratio: float, delta: float) -> None:
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            put(self.y, j, at(self.y, j) + (ratio * delta) * a)
            put(self.Ax, j, at(self.Ax, j) + delta * a)


@generic
def partial(f2: Form, i: int) -> float:
    """∇_i f2(x)."""
    return 0.0


@generic
def follow(f2: Form, i: int, delta: float) -> None:
    """Note that x_i has moved by delta."""


class SmoothColumns(NamedTuple):
    """f2 = h(Bx)."""

    h: Form
    B: Form
    Bx: Array

    def partial(self, i: int) -> float:
        result = 0.0
        for k in range(*positions(self.B, i)):
            j, b = entry(self.B, i, k)
            result = add(result, b * derivative(self.h, j, at(self.Bx, j)))
        return result

    def follow(self, i: int, delta: float) -> None:
        for k in range(*positions(self.B, i)):
            j, b = entry(self.B, i, k)
            put(self.Bx, j, at(self.Bx, j) + delta * b)


def update(
    draws: NDArray[np.int64],
    x: Array,
    f: Form,
    f2: Form,
    dual: Form,
    A: Form,
    tau: PrimalSteps,
    track: bool,
) -> tuple[float, float]:
    """An epoch for each row of `draws`. If `track`, return the sums of ‖p‖²/n and of ‖d‖²/n."""
    p = d = 0.0
    for epoch in range(len(draws)):
        columns = draws[epoch]
        for k in range(len(x)):
            i, soon = at(columns, k), at(columns, min(k + _LOOK_AHEAD, len(x) - 1))
            prefetch(x, soon)
            prefetch(tau.squares, soon)
            prefetch_data(f, soon)
            prefetch_column(A, soon, dual.y, dual.Ax)

            Aty, constant, linear, square = relax(dual, A, i, tau.ratio, track)
            step, slope = at(tau, i), partial(f2, i)
            moved = prox(f, i, at(x, i) - step * (slope + Aty), step)
            delta = moved - at(x, i)
            if delta != 0:
                put(x, i, moved)
                push(dual, A, i, tau.ratio, delta)
                follow(f2, i, delta)
                if track:
                    p += (partial(f2, i) - slope - delta / step) ** 2
            d += constant + delta * (linear + delta * square)
        settle(dual)
    return p, d
