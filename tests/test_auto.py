import numpy as np
import optima
import plain
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose

import pdbench
from pdbench import datasets, problems
from pdbench._algorithms import scaling
from pdbench._solve import pairing, plan, running
from pdbench._solve.settings import Stop


def in_the_diagonal_metric(problem, **stop):
    """What the default does with a problem that is too large to factorise."""
    return running.run(plan.diagonal_plan(problem, pairing.AUTO, Stop(**stop)))


@pytest.mark.parametrize("row", optima.ROWS)
def test_the_default_converges_on_real_data(row, libsvm):
    result = pdbench.solve(optima.build(row, libsvm))
    assert result.status == "converged"
    optima.assert_certified(result, row)


@pytest.mark.parametrize(("name", "storage"), plain.CASES)
def test_answers_are_in_the_users_own_variables(name, storage):
    P = plain.make(name, storage)
    result = pdbench.solve(P.ours, tol=1e-10)
    x, y = result.x.ravel(), result.y.ravel()
    assert result.status == "converged"
    assert result.objective == pytest.approx(P.objective(x), rel=1e-9)
    assert P.smoothed_gap(x, y) < 1e-7


@pytest.mark.parametrize("name", ["toy", "sparse-svm", "fused-lasso", "tv-l1"])
def test_halpern_matches_numpy(name):
    P, s = plain.make(name), 0.7
    n, j = len(P.x0), 0
    z = anchor = np.r_[P.x0, np.zeros(len(P.A))]
    for k in range(1, 61):
        x, y, tau, sigma, e = plain.vu_condat_step(P, z[:n], z[n:], s)
        j += 1
        if j == 1:
            first = last = e
        rho, Tz = 2 - P.L / 2 / (1 / tau - sigma * P.norm**2), np.r_[x, y]
        if e <= 0.2 * first or last < e <= 0.5 * first or j >= 0.36 * k:
            z, anchor, j = Tz, Tz, 0
        else:
            z, last = j / (j + 1) * (z + rho * (Tz - z)) + anchor / (j + 1), e
    result = pdbench.solve(P.ours, "halpern", "constant", s, tol=0, max_epochs=60)
    assert_allclose(np.r_[result.x.ravel(), result.y.ravel()], Tz, atol=1e-9)


@pytest.mark.parametrize("algorithm", ["vu-condat", "tri-pd", "pure-cd", "rapdhg", "halpern"])
def test_the_auto_strategy_needs_no_good_start(algorithm):
    problem = plain.make("lasso").ours
    grid = [
        pdbench.solve(problem, algorithm, "constant", s, max_epochs=2000)
        for s in np.logspace(-2, 2, 17)
    ]
    for s in (1e-6, 1e6):
        result = pdbench.solve(problem, algorithm, "auto", s)
        assert result.epochs <= 2.5 * min(each.epochs for each in grid)


def test_a_warm_start_keeps_its_s():
    result = pdbench.solve(
        problems.toy(), "vu-condat", "auto", 0.37, x0=np.arange(30), max_epochs=1
    )
    assert result.s == 0.37


SCALED = {
    "ridge": lambda A, b, c: problems.ridge(c * A, b, 1e-3 * c * c),
    "lasso": lambda A, b, c: problems.lasso(c * A, c * b),
    "lasso, b alone": lambda A, b, c: problems.lasso(A, c * b),
    "sparse-svm": lambda A, b, c: problems.sparse_svm(c * A, b, c),
    "sqrt-lasso": lambda A, b, c: problems.sqrt_lasso(c * A, c * b),
    "fused-lasso": lambda A, b, c: problems.fused_lasso(c * A, c * b, c * c, c * c),
    "fused-lasso, A alone": lambda A, b, c: problems.fused_lasso(c * A, b, c, c),
    "tv-l1": lambda A, b, c: problems.tv_l1(c * datasets.load_image("coins", (40, 50))),
    "tv-l2": lambda A, b, c: problems.tv_l2(c * datasets.load_image("coins", (40, 50)), 5 / c),
}


@pytest.mark.parametrize("name", SCALED)
def test_the_datas_units_hardly_matter(name, libsvm):
    results = [pdbench.solve(SCALED[name](*libsvm("heart_scale"), c)) for c in (1, 1e-6, 1e6)]
    assert all(result.status == "converged" for result in results)
    assert all(0.5 <= result.epochs / results[0].epochs <= 2 for result in results)


def test_the_choice_follows_the_structure():
    A, b = plain.table()
    chosen = {
        "extrapolated": problems.lasso(A, b),
        "pure-cd": problems.lasso(A.T, b[:11]),
        "over-relaxed": problems.tv_l2(A),
    }
    for word, problem in chosen.items():
        assert pdbench.solve(problem, max_epochs=1).algorithm.endswith(word)
    assert pdbench.solve(problems.toy(), strategy="balance", max_epochs=1).algorithm == "vu-condat"


def test_a_norm_that_is_too_small_is_found_out(monkeypatch):
    true = scaling.largest_singular_value
    monkeypatch.setattr(scaling, "largest_singular_value", lambda *args: (0.4 * true(*args)[0], 1))
    for name in ("lasso", "sparse-svm", "fused-lasso"):
        assert pdbench.solve(plain.make(name).ours, max_epochs=3000).status == "converged"


@pytest.mark.parametrize("seed", range(12))
def test_badly_scaled_random_problems(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(5, 120, size=2)
    A = sp.random_array((m, n), density=rng.choice([0.1, 1]), rng=rng) * 10 ** rng.uniform(-2, 2, n)
    b = np.r_[1, -1, np.sign(rng.normal(size=m - 2))]
    for make in (problems.lasso, problems.sqrt_lasso, problems.sparse_svm, problems.fused_lasso):
        assert pdbench.solve(make(A, b), tol=1e-5).status == "converged"


def test_a_large_linear_program_is_certified_soon(libsvm):
    A, b = libsvm("a1a")
    result = in_the_diagonal_metric(problems.sparse_svm(A, b), tol=1e-4)
    assert result.epochs < 4500
    assert (np.abs(b * result.y + 0.5) <= 0.5).all()
    dual = -b @ result.y / max(1, np.abs(A.T @ result.y).max())
    assert result.gap == pytest.approx(result.objective - dual, rel=1e-6)


def test_checks_do_not_change_a_polished_run(libsvm):
    problem = problems.sparse_svm(*libsvm("svmguide3"))
    first, other = (
        in_the_diagonal_metric(problem, tol=0, max_epochs=900, check_every=every)
        for every in (None, 1)
    )
    assert (first.x == other.x).all()
    assert (first.y == other.y).all()


@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_wide_ridge_gets_its_coefficients_and_not_just_its_objective(unit, libsvm):
    A, b = libsvm("leukemia")
    A = A.toarray()
    exact = A.T @ np.linalg.solve(A @ A.T + 1e-3 / A.shape[1] * np.eye(len(b)), b)
    result = pdbench.solve(problems.ridge(unit * A, b, 1e-3 * unit**2), max_epochs=150)
    assert result.status == "converged"
    assert np.linalg.norm(unit * result.x - exact) < 1e-4 * np.linalg.norm(exact)


def test_a_wide_ridge_with_a_few_huge_columns_is_scaled():
    rng = np.random.default_rng(0)
    A = rng.normal(size=(60, 400))
    A[:, :5] *= 1e5
    result = pdbench.solve(problems.ridge(A, rng.normal(size=60)), max_epochs=1000)
    assert result.status == "converged"
