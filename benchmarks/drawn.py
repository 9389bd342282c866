"""Small random programs of every fate, and whether a verdict on one is true, by HiGHS."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from pdbench import Result, problems

KINDS = ("feasible", "infeasible", "unbounded", "costless", "degenerate", "any")
DRESSES = ("plain", "plain", "badly scaled", "idle bounds")
VERDICTS = ("converged", "infeasible", "unbounded")


class Drawn(NamedTuple):
    """A program with entries near 1. `u` and `v` scale x and the rows of what is solved."""

    kind: str
    dress: str
    c: np.ndarray
    A: np.ndarray
    bounds: tuple[np.ndarray, ...]  # the rows' lower and upper, then those of x
    u: np.ndarray
    v: np.ndarray
    cost_unit: float

    def problem(self):
        bounds = self.bounds
        if self.dress == "idle bounds" and self.truth()[0] != "unbounded":
            bounds = tuple(each.clip(-1e12, 1e12) for each in bounds)
        u, v, (row_lower, row_upper, lower, upper) = self.u, self.v, bounds
        scaled = v[:, None] * self.A * u, v * row_lower, v * row_upper, lower / u, upper / u
        return problems.linear_program(self.cost_unit * self.c * u, *scaled)

    def truth(self) -> tuple[str, float]:
        given = {
            "constraints": LinearConstraint(self.A, *self.bounds[:2]),
            "bounds": Bounds(*self.bounds[2:]),
            "options": {"presolve": False},
        }
        if not milp(0 * self.c, **given).success:
            return "infeasible", np.nan
        found = milp(self.c, **given)
        return ("converged", found.fun) if found.success else ("unbounded", np.nan)

    def is_false(self, result: Result) -> bool:
        status, optimum = self.truth()
        if result.status != status:
            return result.status in VERDICTS
        if status != "converged":
            return False
        x, (row_lower, row_upper, _, _) = result.x * self.u, self.bounds
        outside = np.maximum(row_lower - self.A @ x, self.A @ x - row_upper)
        is_feasible = np.all(outside <= 1e-5 * (1 + np.abs(self.A) @ np.abs(x)))
        error = abs(result.objective / self.cost_unit - optimum)
        return not (is_feasible and error <= 1e-5 * abs(optimum) + 1e-8)


def drawn(seed: int) -> Drawn:
    rng = np.random.default_rng(seed)
    kind, dress = KINDS[seed % len(KINDS)], DRESSES[seed // len(KINDS) % len(DRESSES)]
    m, n = rng.integers(1, 13, 2)
    is_whole = kind in ("degenerate", "any") or rng.random() < 0.3

    def numbers(*shape, filled=1.0):
        values = rng.integers(-4, 5, shape) if is_whole else rng.standard_normal(shape)
        return values * (rng.random(shape) < filled) * 1.0

    A, x = numbers(m, n, filled=rng.uniform(0.3, 1)), numbers(n, filled=0.6)
    if kind == "degenerate":
        A = np.vstack([A, A[:1], A[0] + A[-1]])
    tight = 0.8 if kind == "degenerate" else 0.3
    centres = numbers(len(A)) if kind == "any" else A @ x
    bounds = [*_around(centres, tight, rng), *_around(x, tight, rng)]
    # c = −Aᵀy + r, with signs that the bounds can take, so that the dual is feasible too.
    y, minus_r = (_priced(numbers(len(low), filled=0.7), low, high) for low, high in _pairs(bounds))
    c = {"costless": np.zeros(n), "any": numbers(n)}.get(kind, -A.T @ y - minus_r)
    if kind == "infeasible":  # a sum of rows that their bounds cannot reach
        weights = _priced(numbers(m), *bounds[:2])
        most = np.where(weights > 0, bounds[1], np.where(weights < 0, bounds[0], 0.0)) @ weights
        A = np.vstack([A, weights @ A])
        bounds[:2] = np.append(bounds[0], most + rng.uniform(0.1, 2)), np.append(bounds[1], np.inf)
    if kind == "unbounded":  # no bound is left in the way of d
        d = numbers(n) + (np.arange(n) == 0) * 5
        for (low, high), along in zip(_pairs(bounds), (A @ d, d), strict=True):
            low[along < 0], high[along > 0] = -np.inf, np.inf
        c = c - d * (c @ d + rng.uniform(0.1, 2)) / (d @ d)
    decades = 4 * (dress == "badly scaled")
    u, v, (cost_unit,) = (10 ** rng.uniform(-decades, decades, size) for size in (n, len(A), 1))
    return Drawn(kind, dress, c, A, tuple(bounds), u, v, cost_unit)


def _pairs(bounds):
    return bounds[:2], bounds[2:]


def _around(centres, tight, rng):
    """Lower and upper bounds: at the centre, some way off, or none."""
    size = len(centres)
    distances = rng.integers(1, 4, (2, size)) * (rng.random((2, size)) > tight) * 1.0
    distances[rng.random((2, size)) < 0.4] = np.inf
    return centres - distances[0], centres + distances[1]


def _priced(values, lower, upper):
    return np.where(np.isfinite(np.where(values > 0, upper, lower)), values, 0.0)
