"""PURE-CD's dual side for g = R‖· − b‖₂, whose one block is all the rows.

With r = Ax − b, ȳ = κ(y + σr) for one number κ. So within an epoch y is held as αu + βr, beside
‖y‖², ⟨y, r⟩ and ‖r‖², and an update costs what its column holds, as with a separable g.
"""

import math
from typing import NamedTuple

import numpy as np

from pdbench._algorithms.pure_cd.updates import TINY, Relaxed, settle
from pdbench._kernels.vectors import Array, Form, Vector, add, at, put
from pdbench.operators._base import entry, positions

# Places in `held`. The last two are ⟨A_i, ȳ⟩ and ⟨A_i, r⟩, passed from `relax` to `push`.
_ALPHA, _BETA, _YY, _YR, _RR, _AY, _AR = range(7)


class InBall(NamedTuple):
    ball: Form
    y: Array  # u, within an epoch
    Ax: Array
    theta: float
    squares: Vector
    held: Array

    def relax(self, A: Form, i: int, ratio: float, track: bool) -> Relaxed:
        held, theta, radius = self.held, self.theta, self.ball.radius
        if at(self.squares, i) == 0:
            held[_AY] = held[_AR] = 0.0
            return 0.0, 0.0, 0.0, 0.0
        if held[_ALPHA] < TINY:
            settle(self)
        au = ar = 0.0
        for k in range(*positions(A, i)):
            j, a = entry(A, i, k)
            au, ar = add(au, a * at(self.y, j)), add(ar, a * (at(self.Ax, j) - at(self.ball.b, j)))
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

    def push(self, A: Form, i: int, ratio: float, delta: float) -> None:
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

    def settle(self) -> None:
        held = self.held
        alpha, beta, yy, yr, rr = held[_ALPHA], held[_BETA], 0.0, 0.0, 0.0
        for j in range(len(self.y)):
            r = at(self.Ax, j) - at(self.ball.b, j)
            y = alpha * at(self.y, j) + beta * r
            put(self.y, j, y)
            yy, yr, rr = add(yy, y * y), add(yr, y * r), add(rr, r * r)
        held[_ALPHA], held[_BETA], held[_YY], held[_YR], held[_RR] = 1.0, 0.0, yy, yr, rr


def in_ball(ball: Form, y: Array, Ax: Array, theta: float, squares: Vector) -> InBall:
    r = Ax - ball.b
    held = np.array([1, 0, (y * y).sum(), (y * r).sum(), (r * r).sum(), 0, 0])
    return InBall(ball, y, Ax, theta, squares, held)
