"""Kinds of problem of which the bundled experiments have one instance, or none."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from benchmarks.suites import Case
from pdbench import Problem, problems
from pdbench._solve.settings import Stop
from pdbench.datasets import load_mps
from pdbench.datasets._names import NETLIB
from pdbench.functions import L1, Box, Equality

SET_ASIDE = NETLIB[2::3]  # the default was designed on the others
STOP = Stop("relative-residual", 1e-4, 50_000)


def linear_programs() -> list[Case]:
    return [
        Case(f"{make.__name__} (seed={seed})", partial(make, seed), STOP)
        for make in (basis_pursuit, covering, transport, tube)
        for seed in (0, 1)
    ]


def netlib() -> list[Case]:
    """Every fourth of those on which the default was designed."""
    names = [name for name in NETLIB if name not in SET_ASIDE][::4]
    return [Case(name, partial(load_mps, name), Stop("kkt", 1e-8, 200_000)) for name in names]


def wide_ridges() -> list[Case]:
    stop = Stop("relative-gap", 1e-8, 50_000)
    return [
        Case(f"ridge, {m} × {n}", partial(wide_ridge, m, n, correlation), stop)
        for m, n, correlation in ((50, 500, 0), (100, 2000, 0.9), (200, 300, 0.5), (40, 4000, 0.99))
    ]


def too_large_to_factorise() -> list[Case]:
    """Sparse tables with features as common and as rare as words are."""

    def fit(make, m: int, n: int, lam: float) -> Problem:
        rng = np.random.default_rng(0)
        places = np.repeat(np.arange(m), 20), (n * rng.random(20 * m) ** 2).astype(int)
        A = sp.csr_array((rng.random(20 * m), places), shape=(m, n))
        signal = A @ (rng.standard_normal(n) * (rng.random(n) < 0.1)) + 0.3 * rng.standard_normal(m)
        return make(A, np.sign(signal) if make is problems.sparse_svm else signal, lam)

    makers = problems.sparse_svm, problems.quantile, problems.lasso, problems.ridge
    return [
        Case(f"{make.__name__}, sparse {m} × {n}", partial(fit, make, m, n, 1.0), Stop(tol=1e-4))
        for make in makers
        for m, n in ((8000, 3000), (3000, 9000))
    ]


def wide_ridge(m: int, n: int, correlation: float) -> Problem:
    rng = np.random.default_rng(0)
    own, common = rng.standard_normal((m, n)), rng.standard_normal((m, 1))
    A = np.sqrt(1 - correlation) * own + np.sqrt(correlation) * common
    return problems.ridge(A, rng.standard_normal(m))


def basis_pursuit(seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((60, 150))
    return Problem(L1(), Equality(A[:, :15] @ rng.standard_normal(15)), A)


def covering(seed: int) -> Problem:
    rng = np.random.default_rng(seed)
    A = (rng.random((150, 200)) < 0.05) + np.eye(150, 200)
    return Problem(L1(rng.uniform(1, 10, 200)), Box(lower=1), sp.csr_array(A))


def transport(seed: int, n: int = 20) -> Problem:
    rng, ones, eye = np.random.default_rng(seed), np.ones((1, n)), sp.eye_array(n)
    A = sp.vstack([sp.kron(eye, ones), sp.kron(ones, eye)], "csr")
    return Problem(L1(rng.uniform(1, 10, n * n)), Equality(A @ rng.random(n * n)), A)


def tube(seed: int) -> Problem:
    """A sparse fit to within a margin, with columns in different units."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((120, 60)) * 10 ** rng.uniform(-1, 1, 60)
    b = A[:, :10] @ rng.standard_normal(10) + rng.uniform(-0.4, 0.4, 120)
    return Problem(L1(), Box(b - 0.5, b + 0.5), A)
