"""Intercepts, standardised columns, paths of λ, and the estimators."""

import gzip
import subprocess
import sys
from pathlib import Path

import clarabel
import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from PIL import Image
from sklearn.exceptions import ConvergenceWarning
from sklearn.linear_model import Lasso, QuantileRegressor, Ridge
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

import pdbench
from pdbench import problems
from pdbench._fitting.path import lambdas, path
from pdbench._fitting.validation import FINE, cross_validated, error_curve
from pdbench._fitting.working_set import fitted
from pdbench._solve.settings import Stop
from pdbench.estimators import FusedLasso, QuantileLasso, SparseSVC, SqrtLasso

M, N = 80, 6
rng = np.random.default_rng(0)
X = rng.standard_normal((M, N)) * [1, 1, 30, 0.1, 1, 1]
X *= rng.random((M, N)) < [1, 0.2, 0.1, 0.2, 0.1, 0.1]
X[:, 0] += 2000
Y = 50 + (X - X.mean(axis=0)) @ [2, -3, 0.1, 0, 0, 4] + rng.standard_t(3, M)
FORMS = pytest.mark.parametrize("A", [X, sp.csc_array(X)], ids=["dense", "sparse"])


@FORMS
@pytest.mark.parametrize("standardize", [False, True])
@pytest.mark.parametrize(
    ("problem", "theirs"),
    [
        (problems.lasso, Lasso(4 / M, tol=1e-12)),
        (problems.ridge, Ridge(4 / N)),
        (problems.quantile, QuantileRegressor(alpha=4 / M)),
    ],
)
def test_coefficients_come_back_in_their_own_units(problem, theirs, standardize, A):
    scales = X.std(axis=0) if standardize else 1
    theirs.fit((X - X.mean(axis=0)) / scales, Y)
    result = pdbench.solve(problem(A, Y, 4, intercept=True, standardize=standardize), tol=1e-11)
    assert result.status == "converged"
    assert result.x[:-1] == pytest.approx(theirs.coef_ / scales, abs=1e-4)
    assert X.mean(axis=0) @ result.x[:-1] + result.x[-1] == pytest.approx(theirs.intercept_, 1e-5)


def by_clarabel(cost, quadratic, constraints, bounds, cone=0):
    """min ½vᵀPv + cᵀv with Gv ≤ h, where the last `cone` rows are a second-order cone."""
    settings = clarabel.DefaultSettings()
    settings.verbose = False
    cones = [clarabel.NonnegativeConeT(len(bounds) - cone)] + [clarabel.SecondOrderConeT(cone)] * (
        cone > 0
    )
    parts = sp.csc_matrix(sp.triu(quadratic)), cost, sp.csc_matrix(constraints), bounds
    return clarabel.DefaultSolver(*parts, cones, settings).solve().obj_val


def independent_optimum(model, y):
    """Over w, the intercept, bounds on the penalised terms, and slacks for the loss."""
    kind, Z = type(model), np.c_[X - X.mean(axis=0), np.ones(M)]
    D = model.alpha * np.eye(N, N + 1)
    if kind is FusedLasso:
        D = np.r_[D, model.alpha_tv * np.diff(np.eye(N, N + 1), axis=0)]
    k, slacks = len(D), {SqrtLasso: 1, FusedLasso: 0}.get(kind, M)

    def rows(on_w, on_bounds=None, on_slacks=None):
        given = zip((on_bounds, on_slacks), (k, slacks), strict=True)
        return np.hstack([on_w, *(np.zeros((len(on_w), n)) if v is None else v for v, n in given)])

    G, h = [rows(D, -np.eye(k)), rows(-D, -np.eye(k))], [np.zeros(2 * k)]
    cost = np.r_[np.zeros(N + 1), np.ones(k), np.full(slacks, M**-0.5 if slacks == 1 else 1 / M)]
    P, constant, eye = np.zeros((len(cost),) * 2), 0, np.eye(slacks)
    if kind is FusedLasso:
        P[: N + 1, : N + 1], cost[: N + 1], constant = Z.T @ Z / M, -Z.T @ y / M, y @ y / (2 * M)
    elif kind is SqrtLasso:
        G, h = [*G, rows(0 * Z[:1], None, -eye), rows(Z)], [*h, [0], y]
    elif kind is SparseSVC:
        G += [rows(-(2 * y - 1)[:, None] * Z, None, -eye), rows(0 * Z, None, -eye)]
        h += [-np.ones(M), np.zeros(M)]
    else:
        for slope in (model.quantile, model.quantile - 1):
            G, h = [*G, rows(-slope * Z, None, -eye)], [*h, -slope * y]
    cone = (M + 1) * (kind is SqrtLasso)
    return by_clarabel(cost, P, np.vstack(G), np.concatenate(h), cone) + constant


@FORMS
@pytest.mark.parametrize(
    "model",
    [
        SqrtLasso(0.05),
        FusedLasso(0.05, alpha_tv=0.02),
        QuantileLasso(0.02, quantile=0.8),
        SparseSVC(),
    ],
    ids=repr,
)
def test_an_estimator_agrees_with_an_interior_point_solver_and_its_gap_is_true(model, A):
    y = 1.0 * (Y > 49) if isinstance(model, SparseSVC) else Y - 45
    best = independent_optimum(model, y)
    for tol in (1e-2, 1e-7):
        w = model.set_params(tol=tol).fit(A, y).coef_.ravel()
        z = X @ w + model.intercept_
        r = y - z
        loss = {
            SqrtLasso: np.sqrt(np.mean(r**2)),
            FusedLasso: np.mean(r**2) / 2 + 0.02 * np.abs(np.diff(w)).sum(),
            QuantileLasso: np.maximum(0.8 * r, -0.2 * r).mean(),
            SparseSVC: np.maximum(0, 1 - (2 * y - 1) * z).mean(),
        }[type(model)]
        error = loss + model.alpha * np.abs(w).sum() - best
        assert -1e-6 < error <= model.gap_ + 1e-6
        assert model.gap_ <= 2.1 * tol * best


@pytest.mark.parametrize("kind", [SqrtLasso, FusedLasso, QuantileLasso, SparseSVC])
def test_scikit_learns_own_checks(kind):
    results = check_estimator(kind(), on_skip=None)
    assert len(results) > 40


def test_a_pipeline_in_a_grid_search():
    frame = pd.DataFrame(X, columns=list("abcdef"))
    pipeline = make_pipeline(StandardScaler(), SqrtLasso())
    search = GridSearchCV(pipeline, {"sqrtlasso__alpha": [0.01, 5]}).fit(frame, Y)
    assert search.best_params_ == {"sqrtlasso__alpha": 0.01} and search.best_score_ > 0.4


def test_an_estimator_that_stops_short_warns():
    with pytest.warns(ConvergenceWarning, match="max-epochs"):
        assert QuantileLasso(0.01, max_iter=20).fit(X, Y).gap_ > 1e-3


def test_sparse_data_stays_sparse_and_the_callers_is_unchanged():
    A = sp.random_array((2000, 500), density=0.01, rng=0, format="csr")
    before = A.copy()
    problem = problems.lasso(A, np.arange(2000), intercept=True, standardize=True)
    assert problem.A.nonzeros == A.nnz + 2000 and (before != A).nnz == 0


@FORMS
def test_a_constant_column_and_a_warm_start(A):
    constant = np.full((M, 1), 0.1)
    A = sp.hstack([A, constant]) if sp.issparse(A) else np.hstack([A, constant])
    problem = problems.ridge(A, Y + 1e9, intercept=True, standardize=True)
    first = pdbench.solve(problem, tol=1e-9)
    assert first.status == "converged" and first.x[N] == 0
    assert pdbench.solve(problem, x0=first.x, y0=first.y).epochs == 0


@pytest.mark.parametrize("q", [0, 1, 90])
def test_a_bad_quantile(q):
    with pytest.raises(ValueError, match="q must be"):
        problems.quantile(X, Y, 1, q)


WIDE = rng.standard_normal((25, 900))
TARGET = WIDE[:, :4] @ [3, -2, 1, 1] + rng.standard_normal(25)


@pytest.mark.parametrize("build", [problems.lasso, problems.sqrt_lasso, problems.quantile])
def test_a_working_set_certifies_the_whole_problem(build):
    problem = build(WIDE, TARGET, 1.0)
    problem = problem.at(lambdas(problem)[4 if build is problems.sqrt_lasso else 14])
    best = pdbench.solve(problem, tol=1e-7)
    for stop in (Stop(tol=1e-4), Stop(max_epochs=20)):
        part = fitted(problem, stop)
        assert (part.status == "converged") == (stop.max_epochs > 20)
        assert pdbench.solve(problem, x0=part.x, max_epochs=0).objective == pytest.approx(
            part.objective
        )
        assert part.objective - part.gap <= best.objective


def test_a_path_takes_under_half_the_passes_of_cold_solves():
    problem, stop = problems.lasso(WIDE, TARGET, intercept=True), Stop(tol=1e-5)
    lams = lambdas(problem)
    warm, cold = list(path(problem, lams, stop)), [fitted(problem.at(lam), stop) for lam in lams]
    assert np.abs(warm[0].x[:-1]).max() < 1e-9 < np.abs(warm[1].x[:-1]).max()
    assert [each.objective for each in warm] == pytest.approx(
        [each.objective for each in cold], 1e-4
    )
    assert sum(each.epochs for each in warm) < sum(each.epochs for each in cold) / 2


def test_the_held_out_score_is_scikit_learns():
    chosen = cross_validated(problems.lasso, X, Y, intercept=True, standardize=True)

    def score(lam):
        model = make_pipeline(StandardScaler(), Lasso(lam / M, tol=1e-10))
        predicted = cross_val_predict(model, X, Y, cv=KFold(5, shuffle=True, random_state=0))
        return np.sqrt(np.mean((predicted - Y) ** 2))

    assert float(chosen.reason.split(", ")[1]) == pytest.approx(score(chosen.lam), rel=5e-3)
    assert score(chosen.lam) < 1.005 * min(map(score, chosen.lam * np.logspace(-2, 1, 10)))


@pytest.mark.parametrize("build", [problems.lasso, problems.ridge, problems.quantile])
def test_the_grid_goes_on_until_a_column_in_small_units_is_fitted(build):
    income, score, noise = np.random.default_rng(1).standard_normal((3, 40))
    A, b = np.c_[1e4 * income, score], 10 * income + score + 0.01 * noise
    fit = pdbench.solve(build(A, b, cross_validated(build, A, b).lam))
    assert fit.x == pytest.approx([1e-3, 1], rel=0.02)


def test_the_grid_goes_on_while_the_error_falls():
    A = np.random.default_rng(1).standard_normal((40, 3))
    b = A[:, :2] @ [1e4, 1] + 0.05 * A[:, 2]
    chosen = cross_validated(problems.lasso, A[:, :2], b)
    assert pdbench.solve(problems.lasso(A[:, :2], b, chosen.lam)).x[1] == pytest.approx(1, abs=0.05)


def test_a_quantile_is_validated_coarsely_to_within_a_standard_error():
    def build(A, b):
        return problems.quantile(A, b, intercept=True, standardize=True)

    coarse, fine = error_curve(build, X, Y), error_curve(build, X, Y, FINE)
    assert sum(coarse.passes) < sum(fine.passes) / 3
    at_our_choice = np.interp(-coarse.lams[coarse.best], -fine.lams, fine.errors)
    standard_error = min(fine.errors) / np.sqrt(M)  # an absolute error varies by about its mean
    assert at_our_choice < min(fine.errors) + standard_error


def test_the_command_suggests_an_intercept_and_fits_it(cli):
    x = np.arange(10.0, 20)
    pd.DataFrame({"x": x, "y": 100 - 2 * x}).to_csv("line.csv", index=False)
    assert "Consider --intercept" in cli("solve", "ridge", "line.csv").stderr
    said = cli("solve", "lasso", "line.csv", "--intercept", "--lambda", 1e-6, "-o", "fit.csv")
    assert "Consider" not in said.stderr
    fit = pd.read_csv("fit.csv", index_col="name").coefficient
    assert fit.to_dict() == pytest.approx({"x": -2, "(intercept)": 100}, rel=1e-4)


@pytest.mark.parametrize(
    ("problem", "score"),
    [
        ("ridge", "square"),
        ("fused-lasso", "square"),
        ("quantile", "pinball"),
        ("sparse-svm", "errors"),
    ],
)
def test_lambda_auto_prints_its_score(problem, score, cli):
    y = Y > 49 if problem == "sparse-svm" else Y
    pd.DataFrame(X, columns=list("abcdef")).assign(y=y).to_csv("data.csv", index=False)
    said = cli("solve", problem, "data.csv", "--intercept", "--standardize", "--lambda", "auto")
    assert score in said.stderr and "held-out rows" in said.stderr


def test_too_few_rows_to_validate():
    with pytest.raises(ValueError, match="at least 5 rows of each class, but there are 2"):
        cross_validated(problems.sparse_svm, X, 1.0 * (np.arange(M) < 2))


@pytest.mark.parametrize("name", ["wide.libsvm", "large.png", "long.gz"])
def test_what_would_not_fit_in_memory_gets_a_line(name, tmp_path):
    file = Path(tmp_path, name)
    if name == "wide.libsvm":
        file.write_text("1 1:1 200000000:1\n-1 2:1\n")
    elif name == "large.png":
        Image.new("1", (20_000, 20_000)).save(file)
    else:
        numbers = np.random.default_rng(0).bytes(2**16).hex().encode().ljust(2**23, b"0")
        file.write_bytes(gzip.compress(numbers, 1) * 600)
    code = "import resource as r; r.setrlimit(r.RLIMIT_AS, (4 * 10**9,) * 2)\n"
    command = [sys.executable, "-c", code + "from pdbench._cli import main; main()", "solve"]
    problem = "tv-l2" if name.endswith("png") else "lasso"
    done = subprocess.run([*command, problem, file], capture_output=True, text=True)
    assert done.returncode == 2, done.stderr
    assert "GB of memory" in done.stderr.splitlines()[-1]
