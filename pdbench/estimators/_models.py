"""Each loss is a mean over the n rows, and the intercept is not penalised."""

import math
from typing import Any, Self

import numpy as np
from sklearn.base import ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import validate_data

from pdbench import problems
from pdbench._checks import InputError, number
from pdbench._kernels.formulas import Array
from pdbench.estimators._base import ACCEPTED, Linear, Regressor


class SqrtLasso(Regressor):
    """‖y − Xw‖/√n + alpha ‖w‖₁. A good alpha does not depend on the size of the noise."""

    def __init__(
        self,
        alpha: float = 0.1,
        *,
        fit_intercept: bool = True,
        tol: float = 1e-6,
        max_iter: int = 100_000,
    ) -> None:
        super().__init__(alpha, fit_intercept=fit_intercept, tol=tol, max_iter=max_iter)

    def _scale(self, rows: int) -> float:
        return math.sqrt(rows)

    def _problem(self, X: Any, y: Array, lam: float, intercept: bool) -> Any:
        return problems.sqrt_lasso(X, y, lam, intercept=intercept)


class FusedLasso(Regressor):
    """‖y − Xw‖²/(2n) + alpha ‖w‖₁ + alpha_tv Σ|w_{i+1} − w_i|."""

    def __init__(
        self,
        alpha: float = 0.1,
        *,
        alpha_tv: float = 0.1,
        fit_intercept: bool = True,
        tol: float = 1e-6,
        max_iter: int = 100_000,
    ) -> None:
        super().__init__(alpha, fit_intercept=fit_intercept, tol=tol, max_iter=max_iter)
        self.alpha_tv = alpha_tv

    def _problem(self, X: Any, y: Array, lam: float, intercept: bool) -> Any:
        lam_tv = len(y) * number("alpha_tv", self.alpha_tv)
        return problems.fused_lasso(X, y, lam, lam_tv, intercept=intercept)


class QuantileLasso(Regressor):
    """Σ pinball(y − Xw)/n + alpha ‖w‖₁, as scikit-learn's `QuantileRegressor`."""

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        quantile: float = 0.5,
        fit_intercept: bool = True,
        tol: float = 1e-4,
        max_iter: int = 100_000,
    ) -> None:
        super().__init__(alpha, fit_intercept=fit_intercept, tol=tol, max_iter=max_iter)
        self.quantile = quantile

    def _problem(self, X: Any, y: Array, lam: float, intercept: bool) -> Any:
        return problems.quantile(X, y, lam, self.quantile, intercept=intercept)


class SparseSVC(ClassifierMixin, Linear):
    """Σ max(0, 1 − y_i x_i·w)/n + alpha ‖w‖₁. Of several classes, each is set against the rest."""

    def __init__(
        self,
        alpha: float = 0.01,
        *,
        fit_intercept: bool = True,
        tol: float = 1e-4,
        max_iter: int = 100_000,
    ) -> None:
        super().__init__(alpha, fit_intercept=fit_intercept, tol=tol, max_iter=max_iter)

    def _problem(self, X: Any, y: Array, lam: float, intercept: bool) -> Any:
        return problems.sparse_svm(X, y, lam, intercept=intercept)

    def fit(self, X: Any, y: Any) -> Self:
        X, y = validate_data(self, X, y, **ACCEPTED)
        check_classification_targets(y)
        self.classes_ = np.unique(y)
        if len(self.classes_) < 2:
            raise InputError("y has only one class, but a classifier needs two or more")
        fits = []
        for label in self.classes_[1:] if len(self.classes_) == 2 else self.classes_:
            fits.append(self._solved(X, y == label))
        self.coef_, self.intercept_, gaps, epochs = map(np.array, zip(*fits, strict=True))
        self.gap_, self.n_iter_ = float(gaps.sum()), int(epochs.max())
        return self

    def decision_function(self, X: Any) -> Array:
        scores = self._scores(X)
        return scores.ravel() if scores.shape[1] == 1 else scores

    def predict(self, X: Any) -> Any:
        scores = self.decision_function(X)
        return self.classes_[
            (scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(axis=1)
        ]
