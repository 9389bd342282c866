"""Other solvers, and the measure by which they are judged."""

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from test_programs import optimum, random_program

import pdbench
from pdbench import datasets, functions, problems
from pdbench._algorithms.rivals import rival
from pdbench._algorithms.rivals.pdlp import Pdlp
from pdbench._algorithms.rivals.scikit_image import ScikitImage

rng = np.random.default_rng(0)
A, b, image = rng.standard_normal((30, 8)), rng.standard_normal(30), rng.random((9, 12))
sparse = sp.csr_array(A * (rng.random(A.shape) < 0.2))
PROBLEMS = {
    "ridge": lambda: problems.ridge(A, b, 70),
    "lasso": lambda: problems.lasso(A, b, 3),
    "sparse lasso": lambda: problems.lasso(sparse, b, 0.3),
    "svm": lambda: problems.sparse_svm(A, b > 0, 2),
    "quantile": lambda: problems.quantile(A, b + 3, 2, 0.7, intercept=True),
    "tv-l1": lambda: problems.tv_l1(image, 1.2),
    "tv-l2": lambda: problems.tv_l2(image, 3),
    "volume": lambda: problems.tv_l2(image.reshape(3, 3, 12), 3),
    "lp": lambda: datasets.load_mps("bakery"),
}
TAKES = {
    "pdlp": {"svm", "quantile", "lp"},
    "highs": {"svm", "quantile", "lp"},
    "pyproximal": PROBLEMS.keys() - {"svm", "quantile", "lp"},
    "scikit-image": {"tv-l2", "volume"},
    "scikit-learn": {"ridge", "lasso", "sparse lasso"},
}


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("solver", TAKES)
def test_a_rival_solves_our_problem_or_is_refused(solver, name):
    problem = PROBLEMS[name]()
    if name not in TAKES[solver]:
        with pytest.raises(ValueError, match=f"{solver} cannot solve this problem: it takes"):
            pdbench.solve(problem, solver)
        return
    result = pdbench.solve(problem, solver, tol=1e-4, max_epochs=5000)
    assert (result.status, result.measure) == ("converged", "suboptimality")
    assert result.objective == pytest.approx(pdbench.solve(problem, tol=1e-8).objective, rel=1e-4)


@pytest.mark.parametrize("solver", ["pdlp", "highs"])
def test_their_duals_are_ours(solver):
    program = problems.linear_program(*random_program(1))
    assert pdbench.solve(program, solver, measure="kkt").status == "converged"
    result = pdbench.solve(PROBLEMS["svm"](), solver, tol=1e-8)
    assert 0 <= result.gap < 1e-5 * result.objective


def test_pyproximal_with_a_constant_s_is_about_our_pdhg():
    problem, settings = PROBLEMS["tv-l2"](), {"s": 4, "measure": "suboptimality", "check_every": 1}
    theirs = pdbench.solve(problem, {"name": "pyproximal", "adaptive": False}, **settings)
    ours = pdbench.solve(problem, "vu-condat", "constant", **settings)
    assert theirs.epochs == pytest.approx(ours.epochs, rel=0.1)


def test_cholesky_ends_at_once():
    result = pdbench.solve(PROBLEMS["ridge"](), {"name": "scikit-learn", "solver": "cholesky"})
    assert (result.status, result.epochs) == ("converged", 1)


def test_a_rerun_is_charged_only_for_its_last_run(monkeypatch):
    now, run = [0.0], ScikitImage.run

    def a_second_each(self, iterations):
        now[0] += iterations
        return run(self, iterations)

    monkeypatch.setattr(ScikitImage, "run", a_second_each)
    monkeypatch.setattr(rival, "clock", lambda: now[0])
    result = pdbench.solve(PROBLEMS["tv-l2"](), "scikit-image", tol=1e-3)
    assert result.seconds == result.epochs < now[0] / 3
    assert result.log.suboptimality.iloc[-2] > 1e-3 >= result.log.suboptimality.iloc[-1]


def test_one_that_gives_up_has_not_converged():
    result = pdbench.solve(datasets.load_program("blending"), "highs", measure="kkt", tol=1e-30)
    assert result.status == "stalled" and "by itself" in result.message
    infeasible = problems.linear_program([1, 1], [[1, 1]], 3, 3, upper=1)
    with pytest.raises(ValueError, match=r"needs the optimum.*infeasible"):
        pdbench.solve(infeasible, "highs")


@pytest.mark.parametrize("tol", [1e-2, 1e-5])
def test_suboptimality_is_never_understated(tol):
    x = np.linalg.solve(A.T @ A + 70 / 8 * np.eye(8), A.T @ b)
    best = ((A @ x - b) ** 2).sum() / 2 + 70 / 16 * x @ x
    log = pdbench.solve(PROBLEMS["ridge"](), "tri-pd", measure="suboptimality", tol=tol).log
    excess = log.suboptimality - (log.objective - best) / best
    assert excess.min() >= -1e-15 and excess.iloc[-1] < tol / 10


def test_a_low_objective_does_not_excuse_a_broken_constraint():
    arrays = random_program(2)
    result = pdbench.solve(problems.linear_program(*arrays), measure="suboptimality", tol=1e-5)
    assert result.objective == pytest.approx(optimum(*arrays), rel=2e-5)
    level = pdbench.Problem(functions.L1(), functions.Equality([1.0]), np.array([[1.0, 0.5]]))
    start = {"x0": [0, 1], "max_epochs": 0}  # it has the optimal value
    assert pdbench.solve(level, measure="suboptimality", **start).status == "max-epochs"


def test_in_a_spec_all_are_judged_alike(cli, spec):
    text = "problem: lasso\ndataset: diabetes\nruns: [{algorithm: auto}, {algorithm: scikit-learn}]"
    cli("run", spec(text))
    runs = pd.read_parquet("results/mine/summary.parquet")
    assert list(runs.status) == ["converged"] * 2
    for run_id in runs.run_id:
        assert pd.read_parquet(f"results/mine/runs/{run_id}.parquet").suboptimality.iloc[-1] <= 1e-6
    assert "suboptimality-by-epoch" in cli("plot", "mine").stdout
    refused = cli("run", "mine.yaml", "--set", "stop.measure=gap", status=2)
    assert "judged by suboptimality" in refused.stderr


def test_a_missing_rival_is_named_before_any_run(cli, spec, monkeypatch, tmp_path):
    monkeypatch.setattr(Pdlp, "installed_version", lambda: None)
    path = spec("problem: lp\ndataset: bakery\nalgorithm: [auto, pdlp]")
    for command in (("run", path), ("rank", "pdlp")):
        assert "pdlp needs ortools" in (error := cli(*command, status=2).stderr)
        assert "pdbench[rivals]" in error
    assert not (tmp_path / "results").exists()
