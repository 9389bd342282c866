"""pdbench as CVXPY's solver, and CVXPY's models as problems."""

import subprocess
import sys

import cvxpy as cp
import numpy as np
import pytest
from cvxpy.tests import solver_test_helpers as standard

import pdbench
from benchmarks.cvxpy_models import MODELS, control, entropy
from pdbench.cvxpy import Solver

SUITES = ("LPs", "QPs", "SOCPs", "SDPs", "ECPs", "MixedCPs", "InfeasibleProblems")
# Not those with integers or power cones, nor lp_7, which asks for SDPA's multiple precision.
STANDARD = [
    getattr(suite, name)
    for suite in (getattr(standard, f"StandardTest{each}") for each in SUITES)
    for name in vars(suite)
    if name.startswith("test_")
    and not any(word in name for word in ("_mi_", "pcp", "power", "lp_7"))
]
stops_short = pytest.mark.filterwarnings("ignore:Solution may be inaccurate")


@pytest.mark.parametrize("check", STANDARD, ids=lambda check: check.__name__)
def test_cvxpys_own_tests_pass(check):
    check(Solver())  # which asserts


@pytest.mark.parametrize("make", MODELS)
def test_a_model_has_clarabels_value(make):
    model = make(np.random.default_rng(1), 1)
    optimum = model.solve(solver="CLARABEL")
    assert model.solve(solver=Solver()) == pytest.approx(optimum, rel=1e-5)
    assert model.status == "optimal"
    assert (
        max(np.max(each.violation()) for each in model.constraints or [cp.Constant(0) == 0]) < 1e-4
    )


def small():
    x, b = cp.Variable(3), cp.Parameter(3, value=[1.0, -2, 4])
    rules = [cp.sum(x) == 1, x >= -1, cp.norm(x) <= 2]
    return cp.Problem(cp.Maximize(5 - cp.sum_squares(x - b)), rules), x, b


def test_values_duals_and_statistics_are_given(capsys):
    model, x, _ = small()
    model.solve(solver="CLARABEL")
    expected = [x.value, *(each.dual_value for each in model.constraints)]
    model.solve(solver=Solver(), tol=1e-9, verbose=True)
    for ours, theirs in zip(
        [x.value, *(c.dual_value for c in model.constraints)], expected, strict=True
    ):
        assert ours == pytest.approx(theirs, abs=1e-3)
    stats = model.solver_stats
    assert (stats.solver_name, stats.extra_stats.status) == ("PDBENCH", "converged")
    assert stats.num_iters > 0 < stats.solve_time
    assert model.solution.opt_val == pytest.approx(model.value)
    assert "violation" in capsys.readouterr().out


@stops_short
@pytest.mark.parametrize("limit", [{"max_epochs": 12}, {"max_seconds": 1e-9}, {"tol": 1e-30}])
def test_a_run_that_stopped_short_is_not_optimal(limit):
    model = control(np.random.default_rng(0), 1)
    model.solve(solver=Solver(), **{"max_epochs": 3000} | limit)
    assert model.status == "user_limit"
    assert model.solver_stats.extra_stats.message


def test_unbounded_models_say_so():
    x, X = cp.Variable(3), cp.Variable((2, 2), symmetric=True)
    for model in (
        cp.Problem(cp.Minimize(cp.square(x[0] - x[1]) + x[0])),
        cp.Problem(cp.Minimize(x[1] - x[0] / 2), [cp.norm(x[1:]) <= x[0]]),
        cp.Problem(cp.Minimize(X[0, 1] - X[0, 0]), [X >> 0]),
        cp.Problem(cp.Minimize(cp.exp(x[0]) + x[0])),
    ):
        assert model.solve(solver=Solver()) == -np.inf
        assert model.status == "unbounded"


def test_what_pdbench_lacks_gets_cvxpys_refusal():
    with pytest.raises(cp.SolverError, match="MIP"):
        cp.Problem(cp.Minimize(cp.abs(cp.Variable(integer=True)))).solve(solver=Solver())
    with pytest.raises(ValueError, match="max_epochs"):
        small()[0].solve(solver=Solver(), max_epoch=10)


def test_a_warm_start_has_the_last_answer_and_set_up():
    rng, start = np.random.default_rng(0), cp.Parameter(12, value=np.full(12, 3.0))
    model = control(rng, 1, start)
    model.solve(solver=Solver())
    first, matrix = model.solver_stats.num_iters, model._solver_cache["PDBENCH"].program.A
    start.value = start.value + 0.001
    warm = model.solve(solver=Solver(), warm_start=True)
    assert model.solver_stats.num_iters < 0.7 * first
    assert model._solver_cache["PDBENCH"].program.A is matrix
    assert model.solve(solver=Solver(), warm_start=False) == pytest.approx(warm, rel=1e-6)
    assert model._solver_cache["PDBENCH"].program.A is not matrix


def test_a_warm_start_sees_a_parameter_in_a_matrix_and_outlives_a_ray():
    x, a, weight = cp.Variable(), cp.Parameter(), cp.Parameter(nonneg=True)
    model = cp.Problem(cp.Minimize(weight * cp.square(x)), [a * x >= 1])
    for a.value, weight.value, optimum in ((1, 1, 1), (2, 1, 0.25), (0, 1, np.inf), (2, 8, 2)):
        assert model.solve(solver=Solver(), warm_start=True) == pytest.approx(optimum, rel=1e-5)


@pytest.mark.parametrize(
    "choice", [{}, {"algorithm": "halpern"}, {"algorithm": "vu-condat", "strategy": "balance"}]
)
def test_a_model_is_a_problem_for_any_method(choice):
    model, *_ = small()
    result = pdbench.solve(pdbench.problems.from_cvxpy(model), **choice)
    assert result.status == "converged"
    assert result.objective == pytest.approx(model.solve(solver="CLARABEL"), rel=1e-5)


def test_what_is_no_model_for_pdbench_is_refused():
    x = cp.Variable()
    for given, message in (
        (x, "must be a cvxpy.Problem"),
        (cp.Problem(cp.Minimize(1)), "no variables"),
        (cp.Problem(cp.Maximize(cp.square(x))), "DCP"),
        (cp.Problem(cp.Minimize(cp.Variable(boolean=True))), "mixed-integer"),
    ):
        with pytest.raises(ValueError, match=message):
            pdbench.problems.from_cvxpy(given)


def test_a_spec_takes_a_model_with_a_rule_and_rivals(cli, spec, tmp_path):
    (tmp_path / "own.py").write_text(
        "import cvxpy as cp\n"
        "def model():\n"
        "    x, X = cp.Variable(3), cp.Variable((3, 3), PSD=True)\n"
        "    cost = cp.sum(cp.exp(x)) + cp.norm(x - [1, 2, 3]) + X[0, 1] + 2 * X[0, 2]\n"
        "    return cp.Problem(cp.Minimize(cost), [cp.diag(X) == [1, 2, 3], x <= 1])\n"
        "def keep(step):\n"
        "    return step.s\n"
    )
    text = """
problem: own.py:model
stop: {measure: kkt}
runs: [{algorithm: [auto, scs, clarabel]}, {algorithm: vu-condat, strategy: own.py:keep}]
"""
    cli("run", spec(text), "--strict")


def test_without_cvxpy_the_error_says_how_to_install_it():
    code = "import sys; sys.modules['cvxpy'] = None; from pdbench import *; import pdbench.cvxpy"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "pip install 'pdbench[cvxpy]'" in done.stderr


@pytest.mark.parametrize("seed", range(4))
def test_the_weights_of_many_cones_settle(seed):
    program = pdbench.problems.from_cvxpy(entropy(np.random.default_rng(seed), 5))
    result = pdbench.solve(program, "admm", measure="kkt")
    assert result.status == "converged" and result.iterations < 1000
