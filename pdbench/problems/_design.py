"""A table as the solver takes it: centred for an intercept, and perhaps standardised."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbench._arrays import real_vector
from pdbench._checks import InputError, flag, number
from pdbench._kernels.formulas import Array
from pdbench._limits import check_memory
from pdbench._model.problem import Problem
from pdbench.functions import L1, SquaredDistance
from pdbench.functions._base import Function
from pdbench.operators._matrix import Matrix, checked_entries

# A sparse column is centred only if its mean is so many deviations. It then has hardly a zero.
_OFFSET = 5
_BYTES_A_LINE = 120  # the least that a solve takes, for each row and each column
_LONG_STEP = 1e100
_CONSTANT = 1e-13  # a deviation, over the mean


def check_room_to_solve(shape: tuple[int, ...]) -> None:
    """For a sparse A, whose vectors may take far more memory than its entries."""
    check_memory(_BYTES_A_LINE * sum(shape), f"A has shape ({shape[0]:,}, {shape[-1]:,})")


class Design:
    """`level` gives the value about which b is centred. `np.mean` is for a loss on squares."""

    def __init__(
        self,
        A: Any,
        b: ArrayLike,
        intercept: bool,
        standardize: bool,
        level: Callable[[Array], Any],
    ) -> None:
        self.intercept = intercept = bool(flag("intercept", intercept))
        standardize = bool(flag("standardize", standardize))
        if sp.issparse(A):
            check_room_to_solve(A.shape)
        entries = checked_entries(A, "A", real=True) if intercept or standardize else Matrix(A)
        m, n = entries.shape
        if m == 0 or n == 0:
            raise InputError(f"A is empty: it has shape {entries.shape}")
        self.b, self.features = real_vector("b", b, m, f"A has {m} rows"), n
        self._means, self._scales, self._level = np.zeros(n), np.ones(n), 0.0
        self.has_ones = False  # whether the intercept is a variable, with a column of its own
        self.A = (
            entries if isinstance(entries, Matrix) else self._changed(entries, standardize, level)
        )

    def _changed(self, A: Any, standardize: bool, level: Callable[[Array], Any]) -> Matrix:
        m = A.shape[0]
        means, deviations = moments(A) if standardize or sp.issparse(A) else _quick_moments(A)
        if standardize:
            self._scales = np.where(deviations > 0, deviations, 1.0)
        if self.intercept:
            is_full = np.abs(means) >= _OFFSET * deviations if sp.issparse(A) else True
            self._means = np.where(is_full, means, 0.0)
            self._level = float(level(self.b))
            self.b = self.b - self._level
            # For squares, the best intercept of centred data is 0 whatever the rest is.
            self.has_ones = level is not np.mean or bool(np.any(self._means != means))
        ones = np.ones((m, int(self.has_ones)))
        # What rounding leaves of a constant column would be fitted.
        gains = np.where((deviations > 0) | (self._means == 0), 1 / self._scales, 0.0)
        if not sp.issparse(A):
            A -= self._means  # it is our own copy
            if np.any(gains != 1):
                A *= gains
            return Matrix(np.hstack([A, ones]) if self.has_ones else A, is_checked=True)
        A = A - sp.csr_array(np.ones((m, 1))) @ sp.csr_array(self._means[None])
        return Matrix(sp.hstack([A @ sp.diags_array(gains), sp.csr_array(ones)], "csr"))

    def weights(self, weight: float) -> Any:
        """The intercept has none."""
        return np.append(np.full(self.features, weight), 0.0) if self.has_ones else weight

    def correlation(self, y: Array) -> float:
        """‖Aᵀy‖∞. If that is 0, so is x for any λ, and λ > 0 keeps the certificate."""
        return float(np.abs(self.A.rmatvec(y)[: self.features]).max()) or 1.0

    def in_own_units(self, x: Array) -> Array:
        coefficients = x[: self.features] / self._scales
        if not self.intercept:
            return coefficients
        with np.errstate(all="ignore"):  # the run may have diverged
            shift = (self._means * coefficients).sum()
            return np.append(coefficients, self._level + x[self.features :].sum() - shift)

    def for_solver(self, x: Array) -> Array:
        coefficients = x[: self.features]
        intercept = x[-1] - self._level + (self._means * coefficients).sum()
        return np.append(coefficients * self._scales, [intercept] * self.has_ones)


Penalty = Callable[[Design, float], Function]


def l1(design: Design, lam: float) -> Function:
    return L1(design.weights(lam))


def squares(design: Design, lam: float) -> Function:
    return SquaredDistance(weight=design.weights(lam / design.features))


class Fit(Problem):
    """Its answer is the coefficients in the columns' own units, and then any intercept."""

    def __init__(
        self, design: Design, penalty: Penalty, lam: Any, g: Any, A: Any = None, f2: Any = None
    ) -> None:
        self.design, self._penalty, self.lam = design, penalty, number("lam", lam)
        super().__init__(penalty(design, self.lam), g, design.A if A is None else A, f2)

    def at(self, lam: float) -> "Fit":
        """With another λ, above 0."""
        other = copy.copy(self)
        other.lam, other.f = lam, self._penalty(self.design, lam).fitted(self.layout, "x has")
        vars(other).pop("no_certificate", None)
        return other

    def slope_at_zero(self) -> Array:
        """Of the loss, for each row."""
        loss = self.all_terms[-1].g
        return loss.prox_conjugate(np.zeros(len(self.design.b)), _LONG_STEP)

    @property
    def x_shape(self) -> tuple[int, ...]:
        return (self.design.features + self.design.intercept,)

    def shaped_x(self, x: Array) -> Array:
        return self.design.in_own_units(x)

    def flat_x(self, x: Array) -> Array:
        return self.design.for_solver(x.ravel())


def _quick_moments(A: Array) -> tuple[Array, Array]:
    """The means, and 1 in place of any deviation that is plainly not 0."""
    deviations, alike = np.ones(A.shape[1]), np.flatnonzero(A[0] == A[-1])
    deviations[alike] = moments(A[:, alike])[1]
    return A.mean(axis=0), deviations


def moments(A: Any) -> tuple[Array, Array]:
    """Each column's mean and standard deviation."""
    m, n = A.shape
    means = np.asarray(A.sum(axis=0)).ravel() / m
    if sp.issparse(A):
        A = sp.csr_array(A)
        squares = np.bincount(A.indices, (A.data - means[A.indices]) ** 2, n)
        squares = squares + (m - np.bincount(A.indices, minlength=n)) * means**2
    else:
        centred = A - means
        squares = np.einsum("ji,ji->i", centred, centred)
    deviations = np.sqrt(squares / m)
    return means, np.where(deviations > _CONSTANT * np.abs(means), deviations, 0.0)
