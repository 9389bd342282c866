"""Runs that cannot converge say why."""

from pathlib import Path

import numpy as np
import pandas as pd
import plain
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.sparse.linalg import LinearOperator

import pdbench
from pdbench import Problem, problems
from pdbench import functions as fn

A, b = plain.table(m=40, n=12)
RESIDUAL = {"measure": "relative-residual"}
units = st.integers(-8, 8).map(lambda power: 10.0**power)


class Cost:
    """c·x over x ≥ 0."""

    def __init__(self, c):
        self.c = np.asarray(c, dtype=float)

    def value(self, x):
        return self.c @ x if x.min() >= 0 else np.inf

    def prox(self, v, step):
        return np.maximum(v - step * self.c, 0)


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat", "tri-pd", "pure-cd", "halpern"])
def test_a_sum_that_the_box_cannot_reach(algorithm):
    result = pdbench.solve(
        Problem(fn.Box(0, 1), fn.Equality([5]), np.ones((1, 2))), algorithm, **RESIDUAL
    )
    assert (result.status, result.violation) == ("infeasible", pytest.approx(3))
    assert result.ray.tolist() == [-1]
    assert result.epochs < 100
    assert "Loosen" in result.message


@pytest.mark.parametrize("others", [1, 1e4, 1e8])
def test_two_rows_in_conflict_among_large_ones(others):
    rows = sp.vstack([sp.eye_array(100, format="csr")[[0]], sp.eye_array(100)])
    lower, upper = (
        np.r_[1, -np.inf, np.full(99, others)],
        np.r_[np.inf, 0.5, np.full(99, 2 * others)],
    )
    result = pdbench.solve(Problem(fn.L1(), fn.Box(lower, upper), rows), **RESIDUAL)
    assert result.status == "infeasible"
    assert np.flatnonzero(result.ray).tolist() == [0, 1]


def random_program(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(2, 9, size=2)
    return rng.normal(size=n) + 0.5, rng.normal(size=(m, n)), rng.normal(size=m)


@given(st.integers(0, 10_000), units, units, units)
def test_random_linear_programs_end_as_highs_says(seed, cost, operator, data):
    c, A, upper = random_program(seed)
    theirs = linprog(c, A, upper, options={"presolve": False})
    feasible = linprog(0 * c, A, upper).status == 0
    result = pdbench.solve(
        Problem(Cost(cost * c), fn.Box(upper=data * upper), operator * A), **RESIDUAL
    )
    assert result.status == (
        "converged" if theirs.status == 0 else "unbounded" if feasible else "infeasible"
    )
    if result.status == "converged":
        assert result.objective * operator / (cost * data) == pytest.approx(
            theirs.fun, rel=1e-5, abs=1e-12
        )
    elif result.status == "infeasible":
        assert result.ray.min() >= 0 > result.ray @ upper
        assert (A.T @ result.ray).min() > -1e-7
    else:
        assert result.ray.min() >= 0 > c @ result.ray
        assert (A @ result.ray).max() < 1e-7


@pytest.mark.parametrize("s", [1e-7, 1e7])
@pytest.mark.parametrize("name", ["ridge", "sparse-svm", "tv-l1"])
def test_a_slow_run_has_not_stalled(name, s):
    assert (
        pdbench.solve(plain.make(name).ours, "vu-condat", "constant", s, max_epochs=20_000).status
        == "max-epochs"
    )


@pytest.mark.parametrize("far", [1e3, 1e6])
def test_a_distant_solution_is_not_taken_for_none(far):
    rows = np.array([[1, -1], [-1 + 1 / far, 1]])
    result = pdbench.solve(
        Problem(fn.L1(), fn.Box(lower=[1, 0]), rows), max_epochs=20_000, **RESIDUAL
    )
    assert result.status in ("converged", "max-epochs")
    result = pdbench.solve(
        Problem(Cost([-1, 0]), fn.Box(upper=[1, 0]), rows), max_epochs=20_000, **RESIDUAL
    )
    assert result.status in ("converged", "max-epochs")


def lasso_through(forward, adjoint, **options):
    operator = LinearOperator(A.shape, forward, adjoint, dtype=float)
    result = pdbench.solve(Problem(fn.L1(0.2), fn.SquaredDistance(b), operator), **options)
    x = pdbench.solve(problems.lasso(A, b, 0.2), tol=1e-13)
    return result, np.sum((A @ result.x - b) ** 2) / 2 + 0.2 * np.abs(result.x).sum() - x.objective


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat"])
@pytest.mark.parametrize("measure", ["relative-gap", "relative-residual"])
def test_an_operator_in_single_precision_stalls_soon(measure, algorithm):
    single = A.astype(np.float32)
    products = (
        (lambda x: single @ x.astype(np.float32)),
        (lambda y: single.T @ y.astype(np.float32)),
    )
    result, error = lasso_through(*products, algorithm=algorithm, measure=measure, tol=1e-9)
    assert result.status == "stalled"
    assert result.epochs < 1000
    assert error <= result.gap < 1e-4 * result.objective
    assert "double precision" in result.message


@pytest.mark.parametrize("factor", [1 + 2e-5, 1 - 2e-5])
def test_a_slightly_wrong_adjoint_gives_no_false_gap(factor):
    result, error = lasso_through(A.dot, (factor * A.T).dot, tol=1e-9)
    assert result.status == "stalled"
    assert result.gap >= error


def test_a_gap_below_zero_is_reported():
    class Wrong:
        value, prox = fn.SquaredDistance(b).value, fn.SquaredDistance(b).prox

        def conjugate(self, y):
            return y @ y / 2 + b @ y - 1

    result = pdbench.solve(Problem(fn.L1(), Wrong(), A))
    assert result.status == "stalled"
    assert -1.001 < result.gap < 0
    assert "conjugate" in result.message


def test_a_huge_bound_is_none():
    with pytest.warns(UserWarning, match="no certified gap"):
        huge, infinite = (
            pdbench.solve(Problem(fn.Box(0, top), fn.SquaredDistance(b), A))
            for top in (1e20, np.inf)
        )
    assert (huge.status, huge.epochs) == ("converged", infinite.epochs)


def test_one_dense_row_over_many_is_not_missed_by_the_norm():
    n = 400_000
    B = sp.vstack([sp.eye_array(n), np.full((1, n), (10 / n) ** 0.5)])
    problem = problems.fused_lasso(B, np.r_[np.random.default_rng(0).normal(1, 1, n), 0], 0.1, 0.1)
    default, plain_steps = (
        pdbench.solve(problem, algorithm, tol=1e-4) for algorithm in ("auto", "vu-condat")
    )
    assert default.status == "converged"
    assert default.epochs <= plain_steps.epochs


ENDINGS = """
import numpy as np
from pdbench import Problem, functions, problems

class Falling:
    def value(self, x):
        return -x.sum()

    def prox(self, v, step):
        return v + step

def make(kind):
    if kind == "stalled":
        return problems.tv_l2(np.random.default_rng(0).random((8, 8)) + 1e11)
    if kind == "infeasible":
        return Problem(functions.Box(0, 1), functions.Equality([5]), np.ones((1, 2)))
    return Problem(Falling(), functions.L1(), np.array([[1.0, -1.0]]))
"""


def test_each_ending_is_stored_and_shown(cli, spec, tmp_path):
    kinds = ["stalled", "infeasible", "unbounded"]
    (tmp_path / "ends.py").write_text(ENDINGS)
    listed = cli("run", spec(f"problem: {{name: ends.py:make, kind: {kinds}}}")).stdout
    summary = pd.read_parquet("results/mine/summary.parquet")
    assert summary.status.tolist() == kinds
    assert summary.violation.tolist() == [0, 3, 0]
    assert all(message in listed for message in summary.message)
    assert "ray" in np.load(f"results/mine/solutions/{summary.run_id[1]}.npz")
    cells = [
        line.split(",")[-1] for line in cli("table", "mine", "--format", "csv").stdout.splitlines()
    ]
    assert cells[1:] == kinds
    figures = "".join(
        Path(path).read_text("utf-8") for path in cli("plot", "--format", "svg").stdout.split()
    )
    assert all(f"auto ({kind})" in figures for kind in kinds)
    page = Path(cli("report").stdout.strip()).read_text("utf-8")
    assert "violation 3" in page


def test_solve_exits_1_with_advice(cli):
    np.save("far.npy", np.random.default_rng(0).random((8, 8)) + 1e11)
    result = cli("solve", "tv-l2", "far.npy", status=1)
    assert "stalled (not converged)" in result.stdout
    assert "Raise the tolerance" in result.stderr


class Simplex:
    """By the textbook's projection, which loses its digits far out."""

    def value(self, x):
        return 0 if x.min() >= 0 and abs(x.sum() - 1) < 1e-9 else np.inf

    def prox(self, v, step):
        u = np.sort(v)[::-1]
        cuts = (np.cumsum(u) - 1) / np.arange(1, len(v) + 1)
        return np.maximum(v - cuts[np.flatnonzero(u > cuts)[-1]], 0)


class Nothing:
    def value(self, z):
        return 0

    def prox(self, v, step):
        return v


WIDE = np.random.default_rng(0).random((8, 20))
GRADIENT = pdbench.operators.Gradient((5, 8))
AWKWARD = {
    "a start of infinite objective": (fn.L1(), fn.Poisson(np.arange(8)), WIDE),
    "an exact Poisson fit": (fn.Zero(), fn.Poisson([1, 2]), np.array([[1, 0.5], [1, 1]])),
    "a loss of a gradient": (fn.L1(), None, None, fn.LeastSquares(GRADIENT, np.ones(80))),
    "a simplex": (Simplex(), fn.SquaredDistance(b), A),
    "a simplex and a constraint": (Simplex(), fn.Equality(A[:3].mean(axis=1)), A[:3]),
    "A = 0": (fn.NonNegative(), fn.SquaredDistance([1, 2]), np.zeros((2, 2))),
    "an idle term": (fn.L1(0.01), [fn.SquaredDistance(b), Nothing()], [A, np.eye(12)]),
    "rows that are nearly parallel": (
        fn.SquaredDistance(),
        fn.Equality([1, 2]),
        np.array([[1, 1], [1, 1.0001]]),
    ),
    **{
        f"an exact fit, {k}": (fn.Zero(), fn.SquaredDistance(WIDE[k, :3]), WIDE[k : k + 3, 3:9])
        for k in range(5)
    },
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_problems_converge(name):
    problem = Problem(*AWKWARD[name])
    measure = "relative-residual" if problem.no_certificate else "relative-gap"
    result = pdbench.solve(problem, measure=measure, max_epochs=20_000)
    assert result.status == "converged"
    assert np.isfinite(result.objective)


def test_counts_that_no_x_can_explain_are_refused():
    with pytest.raises(ValueError, match="row 1 of A is empty"):
        Problem(fn.Box(0, 9), fn.Poisson([1, 1]), np.array([[1, 1], [0, 0]]))
