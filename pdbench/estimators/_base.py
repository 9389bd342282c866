"""What the estimators share."""

import warnings
from typing import Any, NamedTuple, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import check_is_fitted, validate_data

from pdbench._checks import flag, number, whole
from pdbench._fitting.working_set import fitted
from pdbench._kernels.formulas import Array
from pdbench._solve.pairing import usable_stop
from pdbench._solve.settings import Stop

ACCEPTED: dict[str, Any] = {"accept_sparse": ["csr", "csc"], "dtype": np.float64}


class Solved(NamedTuple):
    coef: Array
    intercept: float
    gap: float
    epochs: int


class Linear(BaseEstimator):
    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        tol: float = 1e-6,
        max_iter: int = 100_000,
    ) -> None:
        self.alpha, self.fit_intercept, self.tol, self.max_iter = (
            alpha,
            fit_intercept,
            tol,
            max_iter,
        )

    def _problem(self, X: Any, y: Array, lam: float, intercept: bool) -> Any:
        raise NotImplementedError

    def _scale(self, rows: int) -> float:
        """Of the problem's objective, whose loss is a sum, over the estimator's."""
        return rows

    def _solved(self, X: Any, y: Array) -> Solved:
        scale, n = self._scale(len(y)), X.shape[1]
        intercept = bool(flag("fit_intercept", self.fit_intercept))
        problem = self._problem(X, y, scale * number("alpha", self.alpha), intercept)
        asked = Stop(tol=number("tol", self.tol), max_epochs=whole("max_iter", self.max_iter))
        stop, notice = usable_stop(problem, asked)
        if notice:
            warnings.warn(f"{type(self).__name__}'s gap_ is NaN: {notice}", stacklevel=3)
        result = fitted(problem, stop)
        if result.status != "converged":
            message = f"{type(self).__name__} ended as {result.status}. {result.message}"
            warnings.warn(message, ConvergenceWarning, stacklevel=3)
        return Solved(result.x[:n], float(result.x[n:].sum()), result.gap / scale, result.epochs)

    def _scores(self, X: Any) -> Array:
        check_is_fitted(self)
        return validate_data(self, X, reset=False, **ACCEPTED) @ self.coef_.T + self.intercept_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class Regressor(RegressorMixin, Linear):
    def fit(self, X: Any, y: Any) -> Self:
        found = self._solved(*validate_data(self, X, y, y_numeric=True, **ACCEPTED))
        self.coef_, self.intercept_, self.gap_, self.n_iter_ = found
        return self

    def predict(self, X: Any) -> Array:
        return self._scores(X)
