"""Algorithms that are written as generators: a user's, and the literature's."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from distributed import LocalCluster
from test_programs import optimum, random_program

import pdbench
from pdbench import datasets, functions, operators, problems

METHODS = """\
def vu_condat(problem, s, gamma=0.99):
    f, g, A, f2 = problem.f, problem.g, problem.A, problem.f2
    sigma = gamma**0.5 * s / problem.norm
    tau = gamma / (sigma * problem.norm**2 + (f2.lipschitz / 2 if f2 else 0))
    x, y = problem.start()
    while True:
        y, old = g.prox_conjugate(y + sigma * A.matvec(x), sigma), y
        x = f.prox(x - tau * (A.rmatvec(2 * y - old) + (f2.gradient(x) if f2 else 0)), tau)
        yield x, y


def raises(problem, s):
    yield problem.start()
    raise KeyError("lost")


def short(problem, s):
    x, y = problem.start()
    yield x[1:], y


def stops(problem, s):
    yield problem.start()


def returns(problem, s):
    return problem.start()


def only_x(problem, s):
    yield problem.start()[0]
"""
exec(METHODS, theirs := {})
vu_condat = theirs["vu_condat"]

rng = np.random.default_rng(0)
A, b, image = rng.standard_normal((20, 8)), rng.standard_normal(20), rng.random((7, 9))
PROBLEMS = {
    "toy": problems.toy,
    "lasso": lambda: problems.lasso(A, b),
    "svm": lambda: problems.sparse_svm(A, b > 0),
    "fused": lambda: problems.fused_lasso(A, b),
    "tv": lambda: problems.tv_l2(image),
    "colour": lambda: problems.tv_l1(np.dstack([image, image**2]), channel_axis=2),
    "stack": lambda: problems.deblur(image, np.ones((3, 3)) / 9, 10),
    "complex": lambda: pdbench.Problem(
        functions.L1(), functions.SquaredDistance(b + 1j), A + 1j * A[::-1]
    ),
    "lp": lambda: problems.linear_program(*random_program(3)),
}


@pytest.mark.filterwarnings("ignore:this problem")
@pytest.mark.parametrize("name", PROBLEMS)
def test_a_generator_takes_the_built_in_steps_and_passes(name):
    ours, users = (
        pdbench.solve(PROBLEMS[name](), each, "constant", s=2, tol=1e-3, max_epochs=3000)
        for each in ("vu-condat", vu_condat)
    )
    assert (users.status, users.epochs, users.iterations) == (ours.status, *[ours.epochs] * 2)
    np.testing.assert_allclose(users.x, ours.x, atol=1e-9)
    np.testing.assert_allclose(users.y, ours.y, atol=1e-9)
    np.testing.assert_allclose(users.log.objective, ours.log.objective, atol=1e-9)


def test_it_takes_options_a_warm_start_and_the_scaling():
    program, chosen = PROBLEMS["lp"](), {"name": vu_condat, "scaled": True, "gamma": 0.5}
    first = pdbench.solve(program, chosen)
    assert first.objective == pytest.approx(optimum(*random_program(3)), rel=1e-5)
    assert first.epochs > pdbench.solve(program, chosen | {"gamma": 0.99}).epochs
    again = pdbench.solve(program, chosen, x0=first.x, y0=first.y, tol=0, max_epochs=1)
    assert again.x == pytest.approx(first.x, abs=1e-4)


def test_every_product_is_charged():
    def wasteful(problem, s):
        for x, y in vu_condat(problem, s):
            problem.A.rmatvec(problem.A.matvec(x))
            yield x, y

    result = pdbench.solve(problems.toy(), wasteful, tol=0, max_epochs=100)
    assert (result.iterations, result.epochs) == (50, 100)


def test_one_that_never_yields_or_never_multiplies_meets_its_limit():
    def spins(problem, s):
        x, y = problem.start()
        while problem.A.matvec(x) is not None:
            pass
        yield x, y

    def idles(problem, s):
        while True:
            yield problem.start()

    for each in (spins, idles):
        result = pdbench.solve(problems.toy(), each, max_epochs=30)
        assert (result.status, result.epochs) == ("max-epochs", 30)


@pytest.mark.parametrize("measure", ["kkt", "relative-gap", "suboptimality"])
def test_an_x_outside_its_bounds_does_not_pass(measure):
    def cheats(problem, s):
        while True:
            yield np.array([2.0, -1.0]), np.array([-1.0])

    program = problems.linear_program([1, 1], [[1, 1]], 1, 1)
    assert pdbench.solve(program, cheats, measure=measure, max_epochs=30).status != "converged"


def test_overflow_is_divergence():
    def explodes(problem, s):
        x, y = problem.start()
        while True:
            yield x * math.nan, y

    assert pdbench.solve(problems.toy(), explodes).status == "diverged"


FAULTS = {
    "raises": "line 14: KeyError",
    "short": "line 19: the algorithm yielded x of shape (29,), and not (30,)",
    "stops": "line 22: the algorithm stopped after 1 iterations",
    "returns": "line 26: the algorithm must yield",
    "only_x": "line 31: the algorithm yielded array",
}


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_fault_fails_its_own_run_with_its_line(jobs, cli, spec):
    Path("methods.py").write_text(METHODS)
    names = ", ".join(f"methods.py:{name}" for name in ("vu_condat", *FAULTS))
    cli("run", spec(f"problem: toy\nalgorithm: [{names}]"), "--jobs", jobs, status=1)
    runs = pd.read_parquet("results/mine/summary.parquet").set_index("algorithm")
    assert runs.status["methods.py:vu_condat"] == "converged"
    for name, message in FAULTS.items():
        assert f"methods.py, {message}" in runs.error[f"methods.py:{name}"]
    cli("plot", "mine")


def test_one_runs_on_a_dask_cluster(cli, spec):
    Path("methods.py").write_text(METHODS)
    path = spec("problem: toy\nalgorithm: [vu-condat, methods.py:vu_condat]\nstrategy: constant")
    with LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None) as cluster:
        cli("run", path, "--scheduler", cluster.scheduler_address)
    ours, users = pd.read_parquet("results/mine/summary.parquet").itertuples()
    assert (users.status, users.epochs, users.shared) == ("converged", ours.epochs, True)


def test_what_does_not_fit_is_refused_before_any_run(cli, spec):
    Path("methods.py").write_text(METHODS)
    for text, message in {
        "algorithm: {name: methods.py:vu_condat, gama: 1}": "does not fit",
        "algorithm: methods.py:vu_condat\nstrategy: balance": "no s to choose",
        "algorithm: vu-condat\nstrategy: cupdlpx": "restarts of halpern",
    }.items():
        assert message in cli("run", spec(f"problem: toy\n{text}"), status=2).stderr
    assert not Path("results").exists()


@pytest.mark.parametrize("name", PROBLEMS)
@pytest.mark.parametrize("algorithm", ["malitsky-pock", "ada-pdm"])
def test_a_line_search_converges(algorithm, name):
    settings = {"measure": "suboptimality", "tol": 1e-4}
    plain = pdbench.solve(PROBLEMS[name](), "vu-condat", "constant", **settings)
    result = pdbench.solve(PROBLEMS[name](), algorithm, max_epochs=3 * plain.epochs, **settings)
    assert result.status == "converged"


def test_malitsky_pock_is_their_algorithm_1():
    x, y, tau, theta, s = np.zeros(8), np.zeros(20), 0.99 / (2 * np.linalg.norm(A, 2)), 1, 2
    for _ in range(25):
        v = x - tau * A.T @ y
        x, old = np.sign(v) * np.maximum(abs(v) - 0.5 * tau, 0), x
        theta = np.sqrt(1 + theta) / 0.7
        while theta := 0.7 * theta:
            sigma = s**2 * theta * tau
            new = (y + sigma * (A @ (x + theta * (x - old)) - b)) / (1 + sigma)
            if s * theta * tau * np.linalg.norm(A.T @ (new - y)) <= 0.99 * np.linalg.norm(new - y):
                break
        y, tau = new, theta * tau
    # Two passes set it up. The search is free, as g is a square.
    result = pdbench.solve(problems.lasso(A, b, 0.5), "malitsky-pock", s=s, tol=0, max_epochs=27)
    assert result.iterations == 25
    assert result.x == pytest.approx(x)


def test_accelerated_steps_beat_constant_ones_from_a_long_step():
    picture = datasets.load_image("cameraman", (32, 32))
    gradient = operators.Gradient(picture.shape)
    dual = pdbench.Problem(functions.L1(0.01), functions.SquaredDistance(b[:8] @ A.T), A)
    for problem, s in ((problems.tv_l2(picture), 1), (dual, 1e4)):
        plain = pdbench.solve(problem, "vu-condat", "constant", s=s, tol=1e-4)
        result = pdbench.solve(problem, "cp-accelerated", s=s, tol=1e-4)
        assert result.status == "converged" and result.epochs < plain.epochs / 5
    with pytest.raises(ValueError, match="strongly convex"):
        pdbench.solve(pdbench.Problem(functions.L1(), functions.L21(), gradient), "cp-accelerated")


@pytest.mark.parametrize(("strategy", "power"), [("pdlp-weight", 0.5), ("cupdlpx", 1.0)])
def test_the_rules_of_lp_solvers_follow_their_formulas(strategy, power):
    program = datasets.load_mps("planning")
    settings = {"measure": "kkt", "tol": 0}
    log = pdbench.solve(program, "halpern", strategy, max_epochs=400, **settings).log
    c, bounds = (each + (strategy == "cupdlpx") for each in program.sizes)
    assert log.s[0] == pytest.approx(c / bounds)
    change = log[log.event == "s-change"].iloc[0]
    there = pdbench.solve(
        program, "halpern", "constant", log.s[0], max_epochs=change.epoch, **settings
    )
    ratio = np.linalg.norm(there.y) / np.linalg.norm(there.x)
    assert change.s == pytest.approx(ratio**power * log.s[0] ** (1 - power))


@pytest.mark.parametrize("algorithm", ["halpern", "rapdhg"])
@pytest.mark.parametrize("strategy", ["pdlp-weight", "cupdlpx"])
def test_they_mend_a_poor_s(algorithm, strategy):
    problem = problems.tv_l2(datasets.load_image("cameraman", (24, 24)))
    plain, ruled = (
        pdbench.solve(problem, algorithm, each, tol=1e-4) for each in ("constant", strategy)
    )
    assert ruled.status == "converged" and ruled.epochs < plain.epochs / 2
