"""The estimators against their peers, paths of λ, and cross-validation."""

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import skglm.experimental
from sklearn.linear_model import QuantileRegressor

from benchmarks.common import (
    at_least,
    at_most,
    libsvm,
    seconds,
    side_by_side,
    spread,
    summary,
)
from benchmarks.validation import cross_validation
from pdbench import problems
from pdbench._fitting.path import lambdas, path
from pdbench._fitting.working_set import fitted
from pdbench._solve.settings import Stop
from pdbench.estimators import QuantileLasso, SqrtLasso

ACCURACY = 1e-4
TOL = ACCURACY / 2  # the relative gap is over |P| + |D|


def run() -> None:
    square_root()
    paths()
    cross_validation()
    quantiles()


def gains(measure: str, ratios: list[float], *targets: float) -> None:
    mean, median, _ = summary(ratios)
    at_least(f"{measure}: geometric mean", mean, *targets)
    at_least("median", median)
    at_least("worst", min(ratios))


def quantiles() -> None:
    A, rng = libsvm("a9a")[0], np.random.default_rng(0)
    m, n = A.shape
    b = 3 + A @ (rng.standard_normal(n) * (rng.random(n) < 0.2)) + rng.standard_t(2, m)
    ratios: dict[str, list[float]] = {"highs": [], "highs-ipm": []}
    for alpha in (1e-2, 1e-3, 1e-4):
        ours = QuantileLasso(alpha, tol=TOL)
        (mine,) = side_by_side(partial(ours.fit, A, b), rounds=3)
        for solver, found in ratios.items():
            theirs = QuantileRegressor(alpha=alpha, solver=solver)
            found.append(seconds(partial(theirs.fit, A, b)) / mine)
            at_least(f"`QuantileLasso`, alpha {alpha:g}, faster than {solver}", found[-1])
    gains("than `QuantileRegressor`", ratios["highs"], 50, 200)
    gains("than it with its interior point", ratios["highs-ipm"])


def square_root() -> None:
    A, b = libsvm("leukemia")
    A, centred = A.toarray(order="F"), b - b.mean()
    top = np.abs(A.T @ centred).max() / np.linalg.norm(centred)
    usual, loosest = [], []
    for share in (0.9, 0.8, 0.7, 0.6, 0.5):  # below that the residual is 0, and skglm fails
        lam = share * top

        def objective(model: Any, lam: float = lam) -> float:
            model.fit(A, b)
            return np.linalg.norm(b - model.predict(A)) + lam * np.abs(model.coef_).sum()

        goal = (1 + ACCURACY) * objective(SqrtLasso(lam / len(b) ** 0.5, tol=1e-8))
        models = (skglm.experimental.SqrtLasso(lam, tol=tol) for tol in 0.1 ** np.arange(1, 9))
        with warnings.catch_warnings(action="ignore"):
            enough = next(model for model in models if objective(model) <= goal)
            fits = (
                SqrtLasso(lam / len(b) ** 0.5, tol=TOL),
                skglm.experimental.SqrtLasso(lam),
                enough,
            )
            mine, *theirs = side_by_side(*(partial(each.fit, A, b) for each in fits), rounds=15)
        usual.append(theirs[0] / mine)
        loosest.append(theirs[1] / mine)
    gains("`SqrtLasso` on leukemia, faster than skglm's with its tol of 1e-4", usual, 1, 3)
    gains("than it with the loosest tol that is good enough", loosest)


def paths() -> None:
    cases: list[tuple[Callable[..., Any], str]] = [
        (problems.lasso, "a9a"),
        (problems.lasso, "leukemia"),
        (problems.sqrt_lasso, "a9a"),
        (problems.ridge, "a9a"),
        (problems.fused_lasso, "a1a"),
        (problems.sparse_svm, "a1a"),
        (problems.quantile, "housing_scale"),
    ]
    ratios = []
    for build, name in cases:
        ratios.append(path_over_cold(build(*libsvm(name), intercept=True)))
        at_most(f"a path of 30 λ over cold solves: {build.__name__} on {name}", ratios[-1], 0.5)
    spread("all of those", ratios, (0.5,))


def path_over_cold(problem: Any) -> float:
    lams, stop = lambdas(problem), Stop(tol=ACCURACY)
    warm, cold = side_by_side(
        lambda: list(path(problem, lams, stop)),
        lambda: [fitted(problem.at(lam), stop) for lam in lams],
        rounds=3,
    )
    return warm / cold
