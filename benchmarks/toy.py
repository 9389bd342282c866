"""Table 1's runs, against a plain Numba loop that also tests the gap after every epoch."""

import math
import tempfile
from pathlib import Path

import numba
import numpy as np

import pdbench
from benchmarks.common import at_most, command, side_by_side
from pdbench import problems
from pdbench._strategies.balance import Balance

N, GAMMA, TOL = 26, 0.9, 1e-10
FIRST_S, SEEDS = (0.001, 0.1, 1, 10), range(5)
RULES = {"constant": "constant", "balance": {"name": "balance", "norm": "l1"}, "monitor": "monitor"}


def run() -> None:
    toy = problems.toy(N)
    for name, strategy in RULES.items():
        against_the_plain_loop(toy, name, strategy)
    with tempfile.TemporaryDirectory() as empty:
        spent, _, _ = command("table", "--results", empty)
        size = sum(path.stat().st_blocks * 512 for path in Path(empty).rglob("*"))
    at_most("`pdbench table` from an empty folder, on all cores", spent, unit=" s")
    at_most("its results", size / 1e6, unit=" MB")


def against_the_plain_loop(toy: pdbench.Problem, name: str, strategy: object) -> None:
    """For each epoch of a row of the table. The plain loop pays nothing for `monitor`."""
    algorithm, cells = {"name": "pure-cd", "gamma": GAMMA}, [(s, k) for s in FIRST_S for k in SEEDS]
    stop = {"measure": "gap", "tol": TOL, "check_every": 1}
    plain, alpha = PlainToy(toy), Balance.alpha if name == "balance" else 0.0

    def ours() -> int:
        runs = (pdbench.solve(toy, algorithm, strategy, s, seed=k, **stop) for s, k in cells)
        return sum(result.epochs for result in runs)

    def theirs() -> int:
        return sum(plain.epochs(s, seed, alpha) for s, seed in cells)

    mine, of_plain = side_by_side(ours, theirs)
    ratio = (mine / ours()) / (of_plain / theirs())
    at_most(f"Table 1's row `{name}`, over the plain loop, set-up included", ratio, 4)


class PlainToy:
    """PURE-CD for μf/2 ‖x‖² + μg/2 ‖Ax‖², with a sparse A. It keeps no log."""

    def __init__(self, toy: pdbench.Problem) -> None:
        A = toy.A.sparse().tocsc()
        theta, squares = np.diff(A.tocsr().indptr).astype(float), (A**2).sum(axis=0)
        weights = toy.f.strong_convexity, toy.g.strong_convexity
        self._data = A.indptr, A.indices, A.data, theta, squares, *weights
        self._A, self._first_x = A, toy.start()[0]

    def epochs(self, s: float, seed: int, alpha: float) -> int:
        x = self._first_x.copy()
        start = x, np.zeros(self._A.shape[0]), self._A @ x
        return epochs_to_the_gap(self._data, start, np.random.default_rng(seed), s, alpha)


@numba.njit
def epochs_to_the_gap(data, start, rng, s, alpha):
    """With an alpha above 0, s follows Algorithm 3."""
    (starts, rows, values, theta, squares, mu_f, mu_g), (x, y, Ax) = data, start
    n, longest, epochs, gap = len(x), math.sqrt(squares.max()), 0, math.inf
    y_bar, fresh = np.zeros(len(y)), np.zeros(len(y))
    while gap > TOL:
        ratio, p, d = s / longest, 0.0, 0.0
        for i in rng.integers(0, n, n):
            Aty = 0.0
            for k in range(starts[i], starts[i + 1]):
                j, sigma = rows[k], ratio / theta[rows[k]]
                y_bar[j] = (y[j] + sigma * Ax[j]) / (1 + sigma / mu_g)
                Aty += values[k] * y_bar[j]
            tau = GAMMA / (ratio * squares[i])
            delta = (x[i] - tau * Aty) / (1 + tau * mu_f) - x[i]
            x[i] += delta
            p += abs(delta / tau)
            for k in range(starts[i], starts[i + 1]):
                j, move = rows[k], values[k] * delta
                if alpha > 1e-4:
                    residual = (y[j] - y_bar[j]) / ratio + (theta[j] - 2) * move
                    d += math.sqrt(theta[j]) * abs(residual)
                y[j], Ax[j] = y_bar[j] + ratio * move, Ax[j] + move
        epochs += 1

        fresh[:], gap = 0.0, 0.0
        for i in range(n):
            for k in range(starts[i], starts[i + 1]):
                fresh[rows[k]] += values[k] * x[i]
        for j in range(len(y)):
            sigma = ratio / theta[j]
            y_bar[j] = (y[j] + sigma * fresh[j]) / (1 + sigma / mu_g)
            gap += (mu_g * fresh[j] ** 2 + y_bar[j] ** 2 / mu_g) / 2
        for i in range(n):
            Aty = 0.0
            for k in range(starts[i], starts[i + 1]):
                Aty += values[k] * y_bar[rows[k]]
            gap += (mu_f * x[i] ** 2 + Aty**2 / mu_f) / 2

        if alpha > 1e-4 and max(p, d) >= 1.5 * min(p, d):
            s = s * (1 - alpha) if p > d else s / (1 - alpha)
            alpha *= 0.95
    return epochs
