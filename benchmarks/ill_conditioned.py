"""Fits whose columns are nearly dependent, each with its form as a quadratic program."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench import Problem, datasets, problems
from pdbench import functions as F

TABLES = ("breast_cancer", "wine", "diabetes", "digits", "iris", "svmguide3")


class Fit(NamedTuple):
    family: str
    name: str
    ours: Callable[[], Problem]
    # P, q, G and h, for min ½vᵀPv + qᵀv with Gv ≤ h. x is the start of v.
    as_program: Callable[[], tuple[Any, ...]]


def fits(tables: Sequence[str] = TABLES) -> list[Fit]:
    """Every third was set aside until the design was fixed."""
    return [*_trends(), *_raw_tables(tables), *_polynomials()]


def _trends() -> Iterator[Fit]:
    for n in (1000, 10_000, 100_000):
        for order in (1, 2, 3):
            for width in (10, 100):  # in points, over which it smooths
                t = np.linspace(0, 1, n)
                b = np.sin(9 * t) + np.abs(t - 0.4) + 0.2 * np.random.default_rng(0).normal(size=n)
                D, lam = sp.eye_array(n, format="csr"), 0.1 * float(width) ** order
                for _ in range(order):
                    D = D[1:] - D[:-1]
                yield Fit(
                    "trend filters",
                    f"order {order}, {n:,} points, λ = {lam:g}",
                    partial(Problem, F.SquaredDistance(b), F.L1(lam), D),
                    partial(_with_sizes, D, 0, lam, P=sp.eye_array(n), q=-b),
                )


def _raw_tables(names: Sequence[str]) -> Iterator[Fit]:
    for name in names:
        A, b = datasets.load_table(name)
        A = np.c_[A.toarray() if sp.issparse(A) else A, np.ones(len(b))]
        rest, first, labels = A[:, 1:], A[:, 0] + b, np.where(b > np.median(b) - 1e-9, 1.0, -1.0)
        labels = labels if labels.min() < 0 else np.where(b > b.min(), 1.0, -1.0)
        deviations = partial(Problem, F.Zero(), F.L1(b=first), rest)
        yield Fit(
            "raw tables", f"deviations, {name}", deviations, partial(_with_sizes, rest, first, 1)
        )
        svm = partial(problems.sparse_svm, A, labels)
        yield Fit("raw tables", f"SVM, {name}", svm, partial(_svm, A, labels))


def _polynomials() -> Iterator[Fit]:
    for degree in (3, 5, 7, 8, 9):
        rng = np.random.default_rng(degree)
        t = rng.random(500)
        A, b = np.vander(t, degree + 1), np.sin(7 * t) + 0.1 * rng.standard_normal(500)
        squares = partial(Problem, F.Zero(), F.SquaredDistance(b), A)
        yield Fit("polynomials", f"squares, degree {degree}", squares, partial(_squares, A, b))
        deviations = partial(Problem, F.Zero(), F.L1(b=b), A)
        yield Fit(
            "polynomials", f"deviations, degree {degree}", deviations, partial(_with_sizes, A, b, 1)
        )


def _with_sizes(A, b, weight, P=None, q=None):
    """The quadratic, plus weight · ‖Ax − b‖₁."""
    (m, n), eye = A.shape, sp.eye_array(A.shape[0])
    P = sp.block_diag([sp.csc_array((n, n)) if P is None else P, sp.csc_array((m, m))])
    G, b = sp.block_array([[A, -eye], [-A, -eye]]), np.zeros(m) + b
    return P, np.r_[np.zeros(n) if q is None else q, np.full(m, weight)], G, np.r_[b, -b]


def _svm(A, labels):
    (m, n), rows, columns = A.shape, sp.eye_array(len(A)), sp.eye_array(A.shape[1])
    blocks = [[columns, -columns, None], [-columns, -columns, None]]
    G = sp.block_array([*blocks, [-labels[:, None] * A, None, -rows], [None, None, -rows]])
    h = np.r_[np.zeros(2 * n), -np.ones(m), np.zeros(m)]
    return sp.csc_array((2 * n + m,) * 2), np.r_[np.zeros(n), np.ones(n + m)], G, h


def _squares(A, b):
    """The squares of bounds on the residuals, so that AᵀA is never formed."""
    _, q, G, h = _with_sizes(A, b, 0)
    return sp.diags_array(np.r_[np.zeros(A.shape[1]), np.ones(len(b))]), q, G, h
