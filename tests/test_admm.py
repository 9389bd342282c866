"""The factorised metric: its factors, its steps, and what the default makes of it."""

import gc
import math

import numpy as np
import pylops
import pytest
import scipy.sparse as sp
from scipy.special import expit

import pdbench
from benchmarks.conditioning import by_clarabel
from benchmarks.ill_conditioned import fits
from pdbench import Problem, problems
from pdbench import functions as F
from pdbench._factors.base import System
from pdbench._factors.dense import TallFactor, WideFactor
from pdbench._factors.fill import predicted_fill
from pdbench._factors.sparse import SparseFactor
from pdbench._kernels.formulas import Stored
from pdbench._kernels.program import Program
from pdbench.functions._logistic import _Softplus
from pdbench.operators import Gradient
from pdbench.operators._matrix import Matrix

inf = math.inf
rng = np.random.default_rng(0)
TABLE, TARGET = rng.standard_normal((40, 12)), rng.standard_normal(40)


@pytest.mark.parametrize("kind", [TallFactor, WideFactor, SparseFactor])
@pytest.mark.parametrize("filled", [0.15, 1])
def test_a_factor_solves_with_its_matrix(kind, filled):
    A = TABLE * (np.random.default_rng(1).random(TABLE.shape) < filled)
    factor, v = kind(System(Matrix(A))), np.zeros(12)
    solving = Program(factor.solving(Stored(v)))
    for seed in range(2):
        rows, columns = np.split(10 ** np.random.default_rng(seed).uniform(-2, 2, 52), [40])
        factor.update(rows, columns)
        v[:] = TARGET[:12]
        solving.run()
        assert (np.diag(columns) + A.T * rows @ A) @ v == pytest.approx(TARGET[:12], abs=1e-6)


@pytest.mark.parametrize("name", ["grid", "random", "arrow"])
def test_the_fill_is_foreseen_and_a_large_one_is_given_up(name):
    random = sp.random_array((600, 900), density=0.005, rng=0)
    arrow = sp.block_array([[sp.eye_array(2000), np.ones((2000, 1))], [np.ones((1, 2000)), None]])
    A = Matrix({"grid": Gradient((40, 40)).sparse(), "random": random, "arrow": arrow}[name])
    entries, work = predicted_fill(System(A), 1e7, 1e12)
    assert entries == pytest.approx(SparseFactor(System(A)).cost.entries, rel=0.7)
    assert predicted_fill(System(A), 1e7, work / 10) == (inf, inf)


def test_its_steps_are_those_of_admm():
    """Iterate by iterate, for least deviations with an ℓ1 penalty, at a constant s."""
    A, s = np.sign(TABLE[:12]), 0.7  # whose balanced units are known: all its sums are 12
    rho_A, rho_I = s / 12, s * 12
    x, v, w = np.zeros(12), np.zeros(12), np.zeros(12)

    def shrunk(v, by):
        return np.sign(v) * np.maximum(np.abs(v) - by, 0)

    seen = []
    rule = lambda step: seen.append(step.y) or step.s  # noqa: E731
    problem = Problem(F.L1(0.1), F.L1(b=TARGET[:12]), A)
    pdbench.solve(problem, "admm", rule, s, tol=0, max_epochs=30)
    assert len(seen) > 10
    for y in seen:
        z, u = TARGET[:12] + shrunk(v - TARGET[:12], 1 / rho_A), shrunk(w, 0.1 / rho_I)
        pull = rho_A * A.T @ (2 * z - v) + rho_I * (2 * u - w)
        x = np.linalg.solve(rho_A * A.T @ A + rho_I * np.eye(12), pull)
        v, w = v + A @ x - z, w + x - u
        assert y == pytest.approx(np.clip(rho_A * (v - TARGET[:12]), -1, 1), abs=1e-9)


class Ball:
    def value(self, x):
        return 0.0 if np.linalg.norm(x) <= 0.1 + 1e-12 else inf

    def prox(self, v, step):
        return v * min(1, 0.1 / (np.linalg.norm(v) or 1))


PICTURE = rng.random((7, 6))
PROBLEMS = {
    "ridge": lambda: problems.ridge(TABLE, TARGET, 5),
    "wide lasso": lambda: problems.lasso(TABLE.T, TARGET[:12]),
    "tall lasso": lambda: problems.lasso(
        np.tile(TABLE, (3, 1)), np.tile(TARGET, 3), intercept=True
    ),
    "sqrt-lasso": lambda: problems.sqrt_lasso(TABLE, TARGET, 0.5),
    "fused lasso": lambda: problems.fused_lasso(TABLE, TARGET),
    "logistic": lambda: Problem(F.L1(), f2=F.Logistic(TABLE, TARGET > 0)),
    "tv-l1": lambda: problems.tv_l1(PICTURE),
    "deblur": lambda: problems.deblur(PICTURE, np.ones((3, 3)) / 9, 20),
    "a user's set": lambda: Problem(Ball(), F.Huber(TARGET), TABLE),
    "a user's operator": lambda: Problem(F.L1(), F.L2(3, TARGET), pylops.MatrixMult(TABLE)),
    "complex": lambda: Problem(F.L1(), F.SquaredDistance(TARGET * 1j), TABLE * (1 + 2j)),
}


@pytest.mark.filterwarnings("ignore:this problem has no certified gap")
@pytest.mark.parametrize("name", PROBLEMS)
def test_it_solves_what_pdhg_solves(name):
    best = pdbench.solve(PROBLEMS[name](), "vu-condat", tol=1e-7).objective
    for strategy in ("auto", "balance", "monitor"):
        result = pdbench.solve(PROBLEMS[name](), "admm", strategy)
        assert (result.status, result.objective) == ("converged", pytest.approx(best, rel=1e-5))


def test_the_logistic_loss_has_its_prox():
    v = np.linspace(-60, 60, 240)
    labels = np.resize([1, -1, -1], 240)
    for step in (1e-9, 1e-2, 1, 30, 1e4, 1e12):
        x = _Softplus(labels).prox(v, step)
        assert x - v == pytest.approx(step * labels * expit(-labels * x), rel=1e-9, abs=1e-12)


@pytest.mark.parametrize(
    "name",
    [
        "order 2, 1,000 points, λ = 1000",
        "order 3, 1,000 points, λ = 100",
        "deviations, breast_cancer",
        "SVM, breast_cancer",
        "deviations, degree 7",
    ],
)
def test_the_default_certifies_an_ill_conditioned_fit_soon(name):
    (fit,) = (each for each in fits(["breast_cancer"]) if each.name == name)
    problem = fit.ours()
    result, x = pdbench.solve(problem), by_clarabel(fit.as_program())[: problem.A.shape[1]]
    theirs = problem.f.value(x) + problem.g.value(problem.A.matvec(x))
    assert (result.status, result.algorithm) == ("converged", "admm")
    assert result.objective - result.gap <= theirs
    assert result.iterations < 1000


@pytest.mark.parametrize("columns", ["powers", "offset"])
def test_the_default_fits_nearly_dependent_columns(columns):
    t = np.linspace(0, 1, 200)
    b = np.sin(7 * t) + 0.1 * np.random.default_rng(0).standard_normal(200)
    A = np.vander(t, 10) if columns == "powers" else np.c_[np.ones(200), 1e9 + 50 * t]
    same_span = np.polynomial.chebyshev.chebvander(2 * t - 1, A.shape[1] - 1)
    result = pdbench.solve(Problem(F.Zero(), F.SquaredDistance(b), A))
    assert result.status == "converged"
    assert result.objective == pytest.approx(np.linalg.lstsq(same_span, b)[1][0] / 2, rel=2e-6)


@pytest.mark.parametrize(
    ("program", "status"),
    [
        (([1, 1], [[1, 1], [2, 2], [0, 0]], [1, 2, 0], [1, 2, 0]), "converged"),  # redundant rows
        (([1, 0], [[1, 0]], 1, 1, -inf), "converged"),  # a free variable in no row
        (([1, 1], [[1, 0]], 1, 1, -inf), "unbounded"),
        (([1, 1], [[1, 1], [2, 2]], [1, 3], [1, 3], -inf), "infeasible"),
    ],
)
def test_a_singular_system_is_no_failure(program, status):
    assert pdbench.solve(problems.linear_program(*program), "admm").status == status


def test_a_program_ends_on_its_exact_vertex():
    result = pdbench.solve(problems.linear_program([2, 3], [[1, 1], [1, 3]], [4, 6], inf), tol=1e-4)
    assert result.x == pytest.approx([3, 1], abs=1e-11)


def test_a_program_whose_answer_is_far_out_is_not_called_infeasible():
    n = 14
    chain = sp.eye_array(n) - 10 * sp.eye_array(n, k=-1)
    result = pdbench.solve(problems.linear_program(1, chain, np.eye(n)[0], inf), max_epochs=5000)
    assert result.status not in ("infeasible", "unbounded")


def test_a_hard_run_hands_over_and_an_easy_one_does_not():
    A, b = pdbench.datasets.load_table("breast_cancer")
    easy, hard = (
        pdbench.solve(problems.lasso(*data, lam=0.01)) for data in ((TABLE, TARGET), (A, b))
    )
    assert easy.algorithm.startswith("vu-condat")
    assert hard.algorithm.startswith("admm, after vu-condat")
    assert hard.status == "converged"
    assert hard.log.epoch.is_monotonic_increasing
    assert hard.log.epoch.iloc[-1] == hard.epochs
    assert [each for each in hard.log.event if each in ("start", "stop")] == ["start", "stop"]


def test_factorisations_are_charged_and_the_limit_holds():
    A = np.random.default_rng(0).standard_normal((400, 200))
    problem = problems.sparse_svm(A, A[:, 0] > 0)
    for most in (20, 200, 500):
        result = pdbench.solve(problem, "admm", max_epochs=most)
        assert (result.status, result.epochs) == ("max-epochs", most)
        assert result.iterations <= max(0, most - 50)  # AᵀA alone is 50 passes


def test_a_matrix_with_too_much_fill_is_not_factorised(monkeypatch):
    monkeypatch.setattr(SparseFactor, "__init__", None)
    A = sp.random_array((4000, 3000), density=0.003, rng=0)
    result = pdbench.solve(problems.quantile(A, np.ones(4000)), tol=1e-2)
    assert result.algorithm.startswith("vu-condat")


def test_solving_again_reuses_the_ordering_and_starts_from_the_active_set(monkeypatch):
    first = pdbench.datasets.load_program("planning")
    cold = pdbench.solve(first)
    assert np.array_equal(pdbench.solve(first).x, cold.x)
    gc.collect()
    monkeypatch.setattr(SparseFactor, "__init__", None)
    costs = first.f.c * (1 + 0.01 * np.random.default_rng(0).standard_normal(len(cold.x)))
    second = problems.linear_program(costs, first.A, first.g.lower, first.g.upper)
    warm = pdbench.solve(second, x0=cold.x, y0=cold.y)
    assert warm.objective == pytest.approx(pdbench.solve(second).objective, rel=1e-6)
    assert warm.iterations < cold.iterations / 2
