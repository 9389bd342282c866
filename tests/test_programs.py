"""Linear programs: the answers, the endings, and every method on them."""

import csv
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse as sp
from scipy.optimize import LinearConstraint, linprog, milp

import pdbench
from pdbench import datasets, problems
from pdbench._algorithms.scaling import balanced
from pdbench._model.workspace import Workspace
from pdbench.datasets._sources import read_program

DATA = Path(os.environ.get("PDBENCH_DATA", "datasets"))
inf = np.inf


def needs(path):
    if not path.exists():
        pytest.skip(f"{path.name} is not in PDBENCH_DATA")
    return path


def random_program(seed, m=12, n=20):
    """Feasible and bounded, with every kind of bound on its rows and its variables."""
    rng = np.random.default_rng(seed)
    A = sp.random_array((m, n), density=0.2, rng=rng, data_sampler=rng.standard_normal).tocsr()

    def bounds_and_prices(at):
        kind = rng.integers(5, size=len(at))
        lower = np.choose(kind, [at, at - 1, -inf, at, -inf])
        upper = np.choose(kind, [at, at + 1, at + 1, inf, inf])
        return lower, upper, np.choose(kind, [1, -1, -1, 1, 0]) * rng.random(len(at))

    x = rng.standard_normal(n)
    *rows, duals = bounds_and_prices(A @ x)
    *columns, reduced = bounds_and_prices(x)
    return A.T @ duals + reduced, A, *rows, *columns


def optimum(c, A, row_lower, row_upper, lower, upper):
    return milp(c, constraints=LinearConstraint(A, row_lower, row_upper), bounds=(lower, upper)).fun


def plain_kkt(arrays, x, y):
    c, A, row_lower, row_upper, lower, upper = arrays
    r, Ax = c + A.T @ y, A @ x
    b = np.maximum(*(np.where(np.isfinite(each), abs(each), 0) for each in (row_lower, row_upper)))
    bound = np.where(r > 0, lower, upper)
    priced = np.isfinite(bound)
    P, D = (
        c @ x,
        r[priced] @ bound[priced] - y[y != 0] @ np.where(y > 0, row_upper, row_lower)[y != 0],
    )
    return max(
        np.linalg.norm(Ax - Ax.clip(row_lower, row_upper)) / (1 + np.linalg.norm(b)),
        np.linalg.norm(r[~priced]) / (1 + np.linalg.norm(c)),
        abs(P - D) / (1 + abs(P) + abs(D)),
    )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(12))
def test_the_default_agrees_with_highs(seed):
    arrays = random_program(seed)
    result = pdbench.solve(problems.linear_program(*arrays))
    assert result.status == "converged"
    assert result.objective == pytest.approx(optimum(*arrays), rel=1e-5)
    assert plain_kkt(arrays, result.x, result.y) <= 1e-6
    assert np.isnan(result.gap)


@pytest.mark.parametrize("epochs", [20, 100])
@pytest.mark.parametrize("algorithm", ["auto", {"name": "tri-pd", "scaled": True}])
def test_kkt_is_taken_on_the_users_own_program(algorithm, epochs):
    arrays = random_program(1)
    result = pdbench.solve(problems.linear_program(*arrays), algorithm, tol=0, max_epochs=epochs)
    assert result.log.kkt.iloc[-1] == pytest.approx(plain_kkt(arrays, result.x, result.y))


# Optima by HiGHS's simplex method. A ceiling is about three times the passes.
NETLIB = {
    "afiro": (-464.7531429, 1000),
    "lotfi": (-25.26470606, 3200),
    "blend": (-30.81214985, 3600),
    "capri": (2690.012914, 7000),
    "sc205": (-52.20206121, 5200),
    "share2b": (-415.7322407, 42200),
    "stocfor1": (-41131.97622, 2400),
    "recipe": (-266.616, 1800),
    "boeing2": (-315.018728, 2000),
    "e226": (-11.63892907, 8800),
    "israel": (-896644.8219, 6300),
    "vtpbase": (129831.4625, 5800),
}


@pytest.mark.parametrize("name", NETLIB)
def test_netlib(name):
    needs(DATA / "netlib" / f"{name}.mps.gz")
    best, ceiling = NETLIB[name]
    if (reference := DATA.parent / "reference" / "netlib.csv").exists():
        best = pd.read_csv(reference, index_col="name").optimum[name]
    result = pdbench.solve(datasets.load_mps(name), measure="kkt", tol=1e-8, max_epochs=ceiling)
    assert result.status == "converged"
    assert result.objective == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("unit", [1e-8, 1e8])
@pytest.mark.parametrize("of", ["costs", "bounds", "rows"])
def test_converged_means_the_objective_in_any_units(of, unit):
    c, A, *bounds = arrays = random_program(2)
    scale = np.where(np.arange(A.shape[0]) % 2, unit, 1)
    changed = {
        "costs": (c * unit, A, *bounds),
        "bounds": (c, A, *(unit * each for each in bounds)),
        "rows": (c, sp.diags_array(scale) @ A, scale * bounds[0], scale * bounds[1], *bounds[2:]),
    }[of]
    result = pdbench.solve(problems.linear_program(*changed), tol=1e-4)
    assert result.status == "converged"
    assert result.objective / (1 if of == "rows" else unit) == pytest.approx(optimum(*arrays), 1e-3)


def halving(step):
    return step.s / 2 if step.epoch == 5 else step.s


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(
    ("algorithm", "strategy"),
    [
        *(("vu-condat", each) for each in ("constant", "balance", "balance+monitor", halving)),
        *((each, "auto") for each in ("tri-pd", "halpern", "rapdhg", "pure-cd", "spdhg", "auto")),
        ("pure-cd", "monitor"),
    ],
)
def test_every_method_solves_one(algorithm, strategy, scaled):
    arrays = random_program(3)
    chosen = {"name": algorithm, "scaled": scaled}
    result = pdbench.solve(
        problems.linear_program(*arrays), chosen, strategy, measure="kkt", tol=1e-5
    )
    assert result.status == "converged"
    assert plain_kkt(arrays, result.x, result.y) <= 1.01e-5
    assert result.objective == pytest.approx(optimum(*arrays), rel=1e-3)


def test_scaled_is_the_method_on_the_scaled_program():
    c, A, row_lower, row_upper, lower, upper = arrays = random_program(4)
    program = problems.linear_program(*arrays)
    (scaling,) = balanced(Workspace(program))
    u, v = scaling.columns**-0.5, scaling.rows**0.5
    B = v[:, None] * A.toarray() * u
    assert np.linalg.norm(B, 2) <= 1 + 1e-12
    by_hand = problems.linear_program(c * u, B, row_lower * v, row_upper * v, lower / u, upper / u)
    settings = {"strategy": "balance", "tol": 0, "max_epochs": 60}
    theirs = pdbench.solve(by_hand, "vu-condat", **settings)
    ours = pdbench.solve(program, {"name": "vu-condat", "scaled": True}, **settings)
    assert ours.x == pytest.approx(u * theirs.x)
    assert ours.y == pytest.approx(v * theirs.y)


def test_what_is_only_for_programs_is_refused_elsewhere():
    with pytest.raises(ValueError, match="kkt is for"):
        pdbench.solve(problems.toy(), measure="kkt")
    with pytest.raises(ValueError, match="`scaled` is for"):
        pdbench.solve(problems.toy(), {"name": "halpern", "scaled": True})


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2, 3], np.eye(2), 0, 1), "c has shape"),
        (([1, 2], np.eye(2), [0, 0, 0], 1), "row_lower has shape"),
        (([1, inf], np.eye(2), 0, 1), "c "),
        (([1, 2], np.eye(2), 0, np.nan), "row_upper"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        problems.linear_program(*arguments)


@pytest.mark.parametrize(
    ("arguments", "best"),
    [
        (([1, -2], np.zeros((0, 2)), [], [], 0, 3), -6),
        (([1, -2], np.zeros((1, 2)), -1, 1, 0, 3), -6),
        ((0, [[1, 1]], 1, 1), 0),
        (([1, 1], [[1, -1]], 0, 0), 0),
        (([-2, 2], [[1, 0], [0, 3], [-1, -3]], [0, -inf, -inf], 0, -inf, inf), 0),
        (([1], [[2]], 4, 1e30, -1e20), 2),
    ],
)
def test_corner_cases(arguments, best):
    result = pdbench.solve(problems.linear_program(*arguments), max_epochs=2000)
    assert result.status == "converged"
    assert result.objective == pytest.approx(best, abs=1e-5)
    assert result.violation < 1e-5


def test_a_small_cost_beside_large_ones_is_not_overlooked():
    A = np.array([[0.0, 3, -2], [0, 0, -2], [1, -3, 0]])
    arrays = [3e6, -3, 3e6], A, -inf, [3e8, -2000, 3000], 0, inf
    assert pdbench.solve(problems.linear_program(*arrays)).objective == pytest.approx(
        optimum(*arrays), rel=1e-5
    )
    falling = problems.linear_program([-3e6, -1], [[1, 0], [0, -3]], -inf, [2, -2])
    assert pdbench.solve(falling).status == "unbounded"


def test_an_empty_row_that_cannot_be_met():
    A = [[0, 0], [0, 3], [3, -3]]
    result = pdbench.solve(problems.linear_program([-1, 0], A, [-inf, 5, 1], [-1, inf, 1]))
    assert (result.status, np.flatnonzero(result.ray).tolist()) == ("infeasible", [0])


def test_a_warm_start_at_the_answer_stops_at_once():
    program = problems.linear_program(*random_program(5))
    first = pdbench.solve(program, tol=1e-9)
    assert pdbench.solve(program, x0=first.x, y0=first.y).epochs == 0


def assert_separates(arrays, y):
    _, A, row_lower, row_upper, lower, upper = arrays
    r = A.T @ y
    r[abs(r) <= 1e-8 * (abs(A.T) @ abs(y))] = 0
    least = r[r != 0] @ np.where(r > 0, lower, upper)[r != 0]
    assert least > y[y != 0] @ np.where(y > 0, row_upper, row_lower)[y != 0]


# cplex1's objective also falls without end along a ray.
@pytest.mark.parametrize("name", "galenet itest2 bgprtr forest6 box1 bgdbg1 cplex1".split())
def test_infeasible_programs_end_with_a_ray(name):
    path = needs(DATA / "infeasible" / f"{name}.mps.gz")
    result = pdbench.solve(datasets.load_mps(path))
    assert result.status == "infeasible"
    assert_separates(read_program(path).arrays, result.ray)


def test_a_conflict_beside_a_falling_ray_is_infeasible():
    A = np.array([[1.0, -1, 0], [1, -1, 0], [0, 1, -1]])
    arrays = np.array([-1e6, 0, 0]), A, *np.array([[1e-3, -inf, 0], [inf, 0, 0]]), 0, inf
    result = pdbench.solve(problems.linear_program(*arrays))
    assert result.status == "infeasible"
    assert_separates(arrays, result.ray)


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat", {"name": "halpern", "scaled": True}])
def test_an_unbounded_program_ends_with_a_ray(algorithm):
    c, A = np.array([-1.0, 0, 1]), np.array([[1.0, -2, 0], [0, 0, 1]])
    result = pdbench.solve(problems.linear_program(c, A, [1, 2], [3, inf]), algorithm)
    assert result.status == "unbounded"
    assert result.ray == pytest.approx([1, 0.5, 0], abs=1e-7)


def rows_of(path):
    with Path(path).open(encoding="utf-8") as file:
        return {row.pop("name"): row for row in csv.DictReader(file)}


def test_the_command_writes_values_reduced_costs_and_duals(cli):
    out = cli("solve", "lp", "bakery", "-o", "x.csv", "--duals", "y.csv", "--tol", 1e-9)
    c, A, row_lower, row_upper, lower, upper = read_program("bakery").arrays
    signs = np.where(np.isfinite(row_upper), 1, -1)
    b = np.where(signs > 0, row_upper, -row_lower)
    best = linprog(-c, signs[:, None] * A.toarray(), b, bounds=np.c_[lower, upper])
    assert float(out.stdout.split("objective")[1].split()[0]) == pytest.approx(-best.fun - 180)
    x, y = pd.read_csv("x.csv"), pd.read_csv("y.csv")
    assert list(x.name) == ["loaves", "rolls", "croissants", "tarts"]
    assert list(x.value) == pytest.approx(best.x, abs=1e-6)
    reduced = -(best.lower.marginals + best.upper.marginals)
    assert list(x.reduced_cost) == pytest.approx(reduced, abs=1e-6)
    assert list(y.dual) == pytest.approx(-signs * best.ineqlin.marginals, abs=1e-6)
    assert list(y.activity) == pytest.approx(A @ best.x, abs=1e-6)


BAKERY = (Path(datasets.__file__).parent / "bakery.mps").read_text()


def test_the_command_names_a_conflict_and_writes_nothing(cli):
    Path("busy.mps").write_text(BAKERY.replace("orders 12", "orders 500"))
    out = cli("solve", "lp", "busy.mps", "-o", "x.csv", status=1)
    assert "infeasible" in out.stdout and "objective" not in out.stdout
    assert "orders" in out.stderr
    assert not Path("x.csv").exists()


def test_names_stay_text_and_the_input_is_kept(cli):
    Path("in.csv").write_text(BAKERY.replace("tarts", "=SUM(é,1)"), "utf-8")
    cli("solve", "lp", "in.csv", "-o", "x.csv")
    assert "'=SUM(é,1)" in rows_of("x.csv")
    assert "is the input" in cli("solve", "lp", "in.csv", "--duals", "in.csv", status=2).stderr
    same = "-o", "x.csv", "--duals", "./x.csv"
    assert "one file" in cli("solve", "lp", "in.csv", *same, status=2).stderr


def test_a_pattern_gives_many_programs(cli, spec):
    Path("my models").mkdir()
    for flour in (100, 200):
        Path(f"my models/{flour}.mps").write_text(BAKERY.replace("flour 150", f"flour {flour}"))
    cli("run", spec('problem: lp\ndataset: ["my models/*.mps", "bak*"]\nstop: {measure: kkt}'))
    runs = pd.read_parquet("results/mine/summary.parquet")
    assert list(runs.dataset) == ["my models/100.mps", "my models/200.mps", "bakery"]
    assert set(runs.status) == {"converged"}
    assert runs.objective[0] < runs.objective[2] < runs.objective[1]
    assert "kkt-by-epoch" in cli("plot", "mine").stdout
    cli("report")
    assert "matches 'z*'" in cli("run", spec("problem: lp\ndataset: z*"), status=2).stderr


def test_the_bundled_experiment_has_all_of_netlib(cli):
    needs(DATA / "netlib")
    assert "364 runs" in cli("run", "netlib", "--dry-run").stdout
