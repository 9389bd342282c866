"""Whether a program's P is symmetric and convex, to within rounding."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._arrays import length
from pdbench._checks import InputError
from pdbench._factors.base import System
from pdbench._factors.choice import forecast
from pdbench._kernels.formulas import Array
from pdbench.operators._base import Products
from pdbench.operators._matrix import Matrix, checked_entries

# Of P with ones on its diagonal: by how much an entry may be off, as one in single precision is.
ROUNDING = 1e-7
_EMPTY = 1e-13  # a diagonal entry under this share of the largest may be a rounded 0
_MOST_ENTRIES, _MOST_TIME = 3e7, 2e9  # of a factor that is made only to check P
_LANCZOS_STEPS = 300


class Convex(Matrix):
    """A P that has been checked."""


def convex_part(given: Any, n: int, sense: float) -> Matrix | None:
    """sense · P, or None if that is 0."""
    if isinstance(given, Convex) and given.shape == (n, n):
        return given
    P = sp.csr_array(checked_entries(given, "P", real=True)) * sense
    if P.shape != (n, n):
        raise InputError(f"P has shape {P.shape}, but A has {n} columns")
    if not P.nnz:
        return None
    diagonal = P.diagonal()
    floor = _EMPTY / ROUNDING * np.abs(P.data).max()
    units = (np.abs(diagonal) + np.where(diagonal > _EMPTY * floor, 0, floor)) ** -0.5
    off_diagonal = P - sp.diags_array(diagonal)
    _check_symmetry(_scaled(off_diagonal, units))
    if not _is_semidefinite(_scaled(P + P.T, units) / 2):
        shape, sign = ("convex", "below") if sense > 0 else ("concave", "above")
        goal = "minimum" if sense > 0 else "maximum"
        raise InputError(
            f"P is not {shape}: it has an eigenvalue {sign} 0, beyond rounding. "
            f"So a point where the slope is 0 need not be a {goal}, and pdbench does not solve it"
        )
    return Convex((P + P.T) / 2 + sp.diags_array(diagonal.clip(0) - diagonal), "P")


def scaled_both_ways(P: Matrix, u: Array) -> Convex:
    return Convex(_scaled(P.sparse(), u), "P")


def _scaled(P: Any, u: Array) -> Any:
    rows = np.repeat(u, np.diff(P.indptr))
    return sp.csr_array((P.data * rows * u[P.indices], P.indices, P.indptr), P.shape)


def _check_symmetry(off_diagonal: Any) -> None:
    if not off_diagonal.nnz or abs(off_diagonal - off_diagonal.T).max() <= ROUNDING:
        return
    if not (sp.tril(off_diagonal).nnz and sp.triu(off_diagonal).nnz):
        raise InputError("P has only one triangle. Give both: P + P.T − diag(P)")
    raise InputError("P is not symmetric. If ½xᵀPx is what you mean, give (P + P.T) / 2")


def _is_semidefinite(P: Any) -> bool:
    """Its diagonal has ones, or zeros. Rounding moves an eigenvalue by up to `shift`."""
    diagonal, n = P.diagonal(), P.shape[0]
    shift = ROUNDING * np.sqrt(np.diff(P.indptr).max())
    if np.all(abs(P).sum(axis=1) <= 2 * diagonal + shift):
        return True
    if diagonal.min() < -shift:
        return False
    system = System(Matrix(sp.csr_array((0, n))), Matrix(P, is_checked=True))
    if foreseen := forecast(
        system, _MOST_ENTRIES, _MOST_TIME, may_order=P.nnz < _MOST_ENTRIES / 10
    ):
        return foreseen.lend(foreseen).is_definite(np.zeros(0), diagonal + shift)
    assert system.P
    return _least_ritz_value(system.P) >= -shift


def _least_ritz_value(P: Matrix) -> float:
    """At least the least eigenvalue, and near it unless many others are. By Lanczos's method."""
    from scipy.linalg import eigvalsh_tridiagonal

    products, v = Products(P), np.random.default_rng(0).standard_normal(P.domain.size)
    v, before = v / length(v), 0 * v
    alphas: list[float] = []
    betas = [0.0]
    while len(alphas) < _LANCZOS_STEPS:
        w = products.forward(v) - betas[-1] * before
        alphas.append((w * v).sum())
        w -= alphas[-1] * v
        if not (beta := length(w)) > ROUNDING:
            break
        betas.append(beta)
        v, before = w / beta, v
    return float(eigvalsh_tridiagonal(alphas, betas[1 : len(alphas)])[0])
