"""PURE-CD's dual side for g = R‖· − b‖₂, whose one block is all the rows.

With r = Ax − b, ȳ = κ(y + σr) for one number κ. So within an epoch y is held as αu + βr, beside
‖y‖², ⟨y, r⟩ and ‖r‖², and an update costs what its column holds, as with a separable g. Only the
ℓ1 norm of its residual takes a look at every row.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from pdbench._algorithms.methods.pure_cd.columns import entry, positions
from pdbench._algorithms.methods.pure_cd.updates import TINY, Pulled, settle
from pdbench._kernels.formulas import Array
from pdbench._kernels.loops import add, at, inline, put

# Places in `held`. The last two are ⟨A_i, ȳ⟩ and ⟨A_i, r⟩, passed from `pull` to `push`.
_ALPHA, _BETA, _YY, _YR, _RR, _AY, _AR = range(7)


class InBall(NamedTuple):
    radius: float
    b: Array
    y: Array  # u, within an epoch
    Ax: Array
    theta: float
    squares: Any
    held: Array

    def pull(self, A: Any, i: int, ratio: float, track: bool) -> Pulled:
        held, theta, radius = self.held, self.theta, self.radius
        if at(self.squares, i) == 0:
            held[_AY] = held[_AR] = 0.0
            return 0.0, 0.0, 0.0, 0.0
        if held[_ALPHA] < TINY:
            settle(self)
        au = ar = 0.0
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            au, ar = add(au, a * at(self.y, j)), add(ar, a * (at(self.Ax, j) - at(self.b, j)))
        alpha, beta, yy, yr, rr = held[_ALPHA], held[_BETA], held[_YY], held[_YR], held[_RR]
        sigma, ay = ratio / theta, alpha * au + beta * ar
        squared = yy + sigma * (2 * yr + sigma * rr)
        outside = squared > radius * radius
        kappa = radius / math.sqrt(squared) if outside else 1.0
        held[_ALPHA], held[_BETA] = kappa * alpha, kappa * (beta + sigma)
        held[_YY], held[_YR] = radius * radius if outside else squared, kappa * (yr + sigma * rr)
        held[_AY], held[_AR] = kappa * (ay + sigma * ar), ar
        if not track:
            return held[_AY], 0.0, 0.0, 0.0
        cut = (1 - kappa) / sigma  # (y − ȳ)/σ = cut · y − κr
        constant = (cut * (cut * yy - 2 * kappa * yr) + kappa * kappa * rr) / theta
        linear = 2 * (theta - 2) * (cut * ay - kappa * ar)
        return held[_AY], constant, linear, theta * (theta - 2) ** 2 * at(self.squares, i)

    def push(self, A: Any, i: int, ratio: float, delta: float) -> None:
        held = self.held
        if held[_ALPHA] < TINY:
            settle(self)
        along = delta * (ratio - held[_BETA]) / held[_ALPHA]
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            put(self.y, j, at(self.y, j) + along * a)
            put(self.Ax, j, at(self.Ax, j) + delta * a)
        ay, ar, aa = delta * held[_AY], delta * held[_AR], delta * delta * at(self.squares, i)
        held[_YY] += ratio * (2 * ay + ratio * aa)
        held[_YR] += ay + ratio * (ar + aa)
        held[_RR] += 2 * ar + aa

    def remember(self, A: Any, i: int, old_y: Array) -> None:
        for j in range(len(self.y)):
            put(old_y, j, _y_at(self, j))

    def residual_l1(self, A: Any, i: int, ratio: float, delta: float, old_y: Array) -> float:
        moves, found = old_y, 0.0
        for j in range(len(self.y)):
            put(moves, j, (at(old_y, j) - _y_at(self, j)) / ratio)
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            put(moves, j, at(moves, j) + (self.theta - 2) * delta * a)
        for j in range(len(self.y)):
            found = add(found, abs(at(moves, j)))
        return math.sqrt(self.theta) * found

    def settle(self) -> None:
        held = self.held
        alpha, beta, yy, yr, rr = held[_ALPHA], held[_BETA], 0.0, 0.0, 0.0
        for j in range(len(self.y)):
            r = at(self.Ax, j) - at(self.b, j)
            y = alpha * at(self.y, j) + beta * r
            put(self.y, j, y)
            yy, yr, rr = add(yy, y * y), add(yr, y * r), add(rr, r * r)
        held[_ALPHA], held[_BETA], held[_YY], held[_YR], held[_RR] = 1.0, 0.0, yy, yr, rr


@inline
def _y_at(ball: InBall, j: int) -> float:
    return ball.held[_ALPHA] * at(ball.y, j) + ball.held[_BETA] * (at(ball.Ax, j) - at(ball.b, j))


def in_ball(g: Any, y: Array, Ax: Array, theta: float, squares: Any) -> InBall:
    ball = InBall(g.weight, np.zeros(len(y)) + g.b, y, Ax, theta, squares, np.zeros(7))
    hold(ball)
    return ball


def hold(ball: InBall) -> None:
    """Take up a y and an Ax that were set from outside."""
    y, r = ball.y, ball.Ax - ball.b
    ball.held[:] = 1, 0, (y * y).sum(), (y * r).sum(), (r * r).sum(), 0, 0
