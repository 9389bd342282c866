"""The exponential cone's border is made of the rays d(ρ) = (ρ, 1, e^ρ), and its polar's of the rays
n(ρ) = (1, 1 − ρ, −e^−ρ), each at a right angle to its d. A point outside both is a·d + b·n for
one ρ, with a, b > 0 (Friberg, 2023). The first two entries give a and b, and the third gives ρ.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.formulas import Array, Stages, Stored
from pdbench._kernels.loops import at, inline, loop, put
from pdbench.functions._cones.cone import CONES_A_TILE, Cone, Counts, filling

_FAR = 50.0  # a ρ beyond which e^−|ρ| is lost in rounding
_MOST_STEPS, _LAST_STEP = 100, 1e-10


class ExponentialCone(Cone):
    """The constraint s·exp(r/s) ≤ t and s > 0, or its limit, for each triple (r, s, t) of x − b."""

    def __init__(self, b: ArrayLike = 0.0) -> None:
        super().__init__(b)

    def _lengths_in(self, entries: int, subject: str) -> Counts:
        if (lengths := filling(np.array([3]), entries)) is None:
            raise InputError(
                f"ExponentialCone takes a multiple of 3 entries, but {subject} {entries}"
            )
        return lengths

    def _projecting(self, v: Stored, out: Stored) -> Stages:
        count = len(self.lengths)
        return loop(_project, v, out, tiles=-(-count // CONES_A_TILE), work=200 * count)


def _project(tile: int, v: Array, out: Array) -> None:
    for cone in range(tile * CONES_A_TILE, min((tile + 1) * CONES_A_TILE, len(v) // 3)):
        r, s, t = _nearest(at(v, 3 * cone), at(v, 3 * cone + 1), at(v, 3 * cone + 2))
        put(out, 3 * cone, r)
        put(out, 3 * cone + 1, s)
        put(out, 3 * cone + 2, t)


@inline
def _nearest(r: float, s: float, t: float) -> tuple[float, float, float]:
    if r <= 0 and s <= 0:
        return r, 0.0, max(t, 0.0)
    if s > 0 and t >= 0 and s * math.exp(r / s) <= t:
        return r, s, t
    if r > 0 and t <= 0 and r * math.exp(s / r - 1) <= -t:  # in the polar cone
        return 0.0, 0.0, 0.0
    # Between these, a and b are above 0.
    low = max(1 - s / r, -_FAR) if r > 0 else -_FAR
    high = min(r / s, _FAR) if s > 0 else _FAR
    if high <= -_FAR:
        return r, s, s * math.exp(r / s)
    if low >= _FAR:
        return 0.0, 0.0, max(t, 0.0)
    rho = _root(r, s, t, low, high)
    rise = math.exp(rho)
    a = max(0.0, (r * rho + s + t * rise) / (rho * rho + 1 + rise * rise))  # with no cancellation
    return a * rho, a, a * rise


@inline
def _root(r: float, s: float, t: float, low: float, high: float) -> float:
    """Of a·e^ρ − b·e^−ρ − t, which rises. By Newton's method, kept within the interval.

    Times q·e^−|ρ|, where q is the denominator of a and b, it is nearly linear far out.
    """
    rho = min(max(0.0, low), high)
    for _ in range(_MOST_STEPS):
        qa, qb, q = (rho - 1) * r + s, r - rho * s, rho * (rho - 1) + 1
        fall = math.exp(-abs(rho))
        up, down = (1.0, fall * fall) if rho > 0 else (fall * fall, 1.0)
        value = qa * up - qb * down - t * q * fall
        slope = (r + qa) * up + (s + qb) * down - t * (2 * rho - 1) * fall
        step = value / (slope - value if rho > 0 else slope + value)
        low, high = (rho, high) if value < 0 else (low, rho)
        if abs(step) < _LAST_STEP or high - low < 1e-15:
            return min(max(rho - step, low), high)
        rho = rho - step if low < rho - step < high else (low + high) / 2
    return rho
