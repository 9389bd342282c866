"""Quadratic programs: their answers, their verdicts, their files and their command."""

import csv
import gzip
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

import pdbench
from benchmarks.drawn import VERDICTS, drawn
from pdbench import datasets
from pdbench._model import convexity
from pdbench._solve.pairing import AUTO
from pdbench._solve.plan import diagonal_plan
from pdbench._solve.running import run
from pdbench._solve.settings import Stop
from pdbench.datasets._sources import PROGRAMS, matching, resolve
from pdbench.problems import linear_program, quadratic_program

inf = np.inf
# Its answer is x = (0.4, 0.6), where the row has the dual 0.4 and the objective is −0.72.
P, C, ROW = np.array([[2.0, 1], [1, 4]]), [-1, -2.4], [[1.0, 1]]


def small():
    return quadratic_program(P, C, ROW, 1, inf)


def by_clarabel(P, c, A, row_lower, row_upper, lower, upper):
    x = cp.Variable(len(c))
    rules = [
        sign * v[np.isfinite(side)] <= sign * side[np.isfinite(side)]
        for v, sides in ((A @ x, (row_lower, row_upper)), (x, (lower, upper)))
        for sign, side in zip((-1, 1), sides, strict=True)
    ]
    model = cp.Problem(cp.Minimize(cp.quad_form(x, cp.psd_wrap(P)) / 2 + c @ x), rules)
    return model.solve(solver="CLARABEL", tol_gap_abs=1e-10, tol_gap_rel=1e-10)


def test_duals_and_reduced_costs_are_the_slopes_of_the_optimum():
    def solved(row, most):
        program = quadratic_program(P, C, ROW, row, inf, upper=[most, inf])
        return program, pdbench.solve(program, tol=1e-10)

    program, result = solved(1, 0.3)
    slopes = [
        (solved(*at)[1].objective - result.objective) / 1e-6
        for at in ((1 + 1e-6, 0.3), (1, 0.3 + 1e-6))
    ]
    assert program.duals(result.y) == pytest.approx(slopes[:1], abs=1e-4)
    assert program.reduced_costs(result.y, result.x) == pytest.approx([slopes[1], 0], abs=1e-4)
    with pytest.raises(ValueError, match="need x too"):
        program.reduced_costs(result.y)


def test_kkt_is_as_the_manual_defines_it():
    result = pdbench.solve(small(), "vu-condat", "constant", max_epochs=3, x0=[3, 0], measure="kkt")
    x, y = result.x, result.y
    r, curved = C + P @ x + y[0], x @ P @ x / 2
    primal, dual = curved + np.dot(C, x), -curved - y[0]
    errors = (
        max(0, 1 - x.sum()) / 2,
        np.linalg.norm(r.clip(max=0)) / (1 + max(np.linalg.norm(C), np.linalg.norm(P @ x))),
        abs(primal - dual) / (1 + abs(primal) + abs(dual)),
    )
    assert result.log.kkt.iloc[-1] == pytest.approx(max(errors))


def own_algorithm(problem, s):
    (x, y), sigma = problem.start(), s / problem.norm
    tau = 0.9 / (s * problem.norm + problem.f2.lipschitz / 2)
    while True:
        new = problem.f.prox(x - tau * (problem.f2.gradient(x) + problem.A.T @ y), tau)
        x, y = new, problem.g.prox_conjugate(y + sigma * (problem.A @ (2 * new - x)), sigma)
        yield x, y


@pytest.mark.parametrize("scaled", [False, True])
@pytest.mark.parametrize(
    ("algorithm", "strategy"),
    [
        *((name, "constant") for name in ("tri-pd", "rapdhg", "malitsky-pock", "ada-pdm")),
        *(("vu-condat", name) for name in ("balance", "monitor", "balance+monitor", "auto")),
        ("vu-condat", lambda step: step.s * 1.01 ** (1 / step.epoch**2)),
        ("pure-cd", "balance+monitor"),
        ("halpern", "pdlp-weight"),
        ("admm", "balance"),
        ("admm", "auto"),
        ("auto", "auto"),
        (own_algorithm, "constant"),
    ],
)
def test_every_method_takes_P(algorithm, strategy, scaled):
    program = quadratic_program(P / 100, np.divide(C, 100), ROW, 1, inf)
    result = pdbench.solve(program, {"name": algorithm, "scaled": scaled}, strategy)
    assert result.status == "converged"
    assert result.x == pytest.approx([0.4, 0.6], abs=1e-4)


@pytest.mark.parametrize("rival", ["osqp", "scs", "clarabel"])
def test_a_rival_is_judged_by_our_test(rival):
    result = pdbench.solve(small(), rival, measure="kkt", tol=1e-8)
    assert (result.status, result.y[0]) == ("converged", pytest.approx(-0.4))
    impossible = quadratic_program(P, C, ROW, 3, inf, upper=1)
    assert pdbench.solve(impossible, rival, measure="kkt").status == "infeasible"
    assert (
        pdbench.solve(datasets.load_program("control"), rival, measure="kkt", tol=0).status
        != "converged"
    )
    with pytest.raises(ValueError, match="it takes lp"):
        pdbench.solve(small(), "highs", measure="kkt")


@pytest.mark.parametrize(
    "name",
    ["portfolio", "control", "kernel-svm", "convex-fit", "network", "robust", "entropy", "max-cut"],
)
def test_both_metrics_solve_the_made_up_programs(name):
    program = datasets.load_program(name)
    optimum = pdbench.solve(program, "clarabel", measure="kkt", tol=1e-7).objective
    for result in (
        pdbench.solve(program, "admm"),
        run(diagonal_plan(program, AUTO, Stop(tol=1e-5))),
    ):
        assert result.status == "converged"
        assert result.objective == pytest.approx(optimum, rel=1e-4)


def test_no_verdict_on_a_random_program_is_false():
    with_none = 0
    for seed in range(120):
        case, rng = drawn(seed), np.random.default_rng(seed)
        n = len(case.c)
        root = rng.integers(-2, 3, (rng.integers(1, n + 1), n)) * (rng.random(n) < 0.7)
        optimum = by_clarabel(root.T @ root, case.c, case.A, *case.bounds)
        u, v, (row_lower, row_upper, lower, upper) = case.u, case.v, case.bounds
        sides = v * row_lower, v * row_upper, lower / u, upper / u
        result = pdbench.solve(
            quadratic_program(
                (root * u).T @ (root * u), case.c * u, v[:, None] * case.A * u, *sides
            )
        )
        truth = (
            "infeasible"
            if case.truth()[0] == "infeasible"
            else "unbounded"
            if optimum == -inf
            else "converged"
        )
        with_none += result.status not in VERDICTS
        assert result.status == truth or result.status not in VERDICTS, seed
        if result.status == "converged":
            assert result.objective == pytest.approx(optimum, rel=1e-5, abs=1e-7), seed
    assert with_none <= 2


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([[2, 1], [0.5, 4]], "not symmetric"),
        ([[2, 1], [0, 4]], "only one triangle"),
        ([[2, 0], [1, 4]], "only one triangle"),
        ([[1, 2], [2, 1]], "not convex"),
        ([[1, 0], [0, -1e-9]], "not convex"),
        ([[1e-8, 1.001], [1.001, 1e8]], "not convex"),
        ([[0, 1], [1, 0]], "not convex"),
        ([[0, 1e-3], [1e-3, 1]], "not convex"),
        ([[1, np.nan], [np.nan, 1]], "P contains NaN"),
        ([[1j, 0], [0, 1]], "P must be an array of real"),
        (np.eye(3), r"P has shape \(3, 3\), but A has 2 columns"),
    ],
)
@pytest.mark.parametrize("form", [np.array, sp.coo_array])
def test_a_P_that_is_not_convex_and_symmetric_is_refused(given, message, form):
    with pytest.raises(ValueError, match=message):
        quadratic_program(form(given), C, ROW, 1, inf)


@pytest.mark.parametrize("is_too_large", [False, True])
def test_a_singular_P_passes_and_a_slightly_indefinite_one_does_not(is_too_large, monkeypatch):
    if is_too_large:
        monkeypatch.setattr(convexity, "_MOST_ENTRIES", 10)
    root = np.random.default_rng(0).standard_normal((20, 60)).astype(np.float32)
    assert quadratic_program(root.T @ root, 0, None, [], []).P.shape == (60, 60)
    with pytest.raises(ValueError, match="not convex"):
        quadratic_program(root.T @ root - 1e-3 * np.eye(60), 0, None, [], [])


def test_odd_programs_are_solved():
    zero = pdbench.solve(quadratic_program(0 * P, [1, 2], ROW, 1, inf))
    assert (zero.x == pdbench.solve(linear_program([1, 2], ROW, 1, inf)).x).all()
    no_rows = pdbench.solve(quadratic_program(P, C, None, [], [], lower=-inf))
    assert no_rows.x == pytest.approx(-np.linalg.solve(P, C))
    twice = pdbench.solve(quadratic_program(P, C, ROW * 2, 1, 1))
    assert twice.x == pytest.approx([0.4, 0.6])
    loose = pdbench.solve(quadratic_program(np.diag([1.0, 0]), C, [[1, 0]], 0, 1, lower=-inf))
    assert (loose.status, loose.ray.tolist()) == ("unbounded", [0, 1])


QPS = """NAME SMALL
ROWS
 N COST
 G SUM
COLUMNS
 X COST -1 SUM 1
 Y COST -2.4 SUM 1
RHS
 RHS SUM 1
QUADOBJ
 X X 2
 Y X 1
 Y Y 4
ENDATA
"""
LP = "Minimize\n -x - 2.4 y + [ 2 x^2 + 2 x * y + 4 y ^ 2 ] / 2\nSubject To\n x + y >= 1\nEnd\n"
CONCAVE = "Maximize\n x + 2.4 y - [2 x*x + x*y + 4 y^2 + y*x]/2\nSubject To\n x + y >= 1\nEnd\n"


def loaded(tmp_path, text):
    (tmp_path / "model.qps").write_text(text)
    return datasets.load_program(tmp_path / "model.qps")


@pytest.mark.parametrize(
    "text",
    [
        QPS,
        QPS.replace("Y X 1", "X Y 1"),
        QPS.replace("QUADOBJ", "QSECTION COST"),
        QPS.replace("QUADOBJ", "QMATRIX\n X Y 1"),
        QPS.replace("ROWS", "OBJSENSE\n MAX\nROWS")
        .replace(" -", " ")
        .replace("X 2", "X -2")
        .replace("X 1", "X -1")
        .replace("Y 4", "Y -4"),
        LP,
        LP.replace("-x - 2.4 y + [", "cost: [\n").replace("/ 2", "/ 2 - x - 2.4 y"),
        CONCAVE,
    ],
)
def test_each_form_gives_the_same_P(tmp_path, text):
    program = loaded(tmp_path, text)
    assert (program.P.sparse().toarray() == P).all()
    assert program.sense * pdbench.solve(program).objective == pytest.approx(-0.72)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (QPS.replace("QUADOBJ", "QMATRIX"), "line 12: QMATRIX takes both triangles"),
        (QPS.replace("QUADOBJ", "QUADOBJ\n X Y 1"), "line 13: QUADOBJ takes one triangle"),
        (QPS.replace("Y Y 4", "X X 4"), "line 13: .* two values"),
        (QPS.replace("Y Y 4", "Y Y"), "line 13: .* a word missing"),
        (QPS.replace("Y Y 4", "Y Y 1e30"), "line 13: .* infinite"),
        (QPS.replace("Y Y 4", "Y Y -4"), "model.qps.*not convex"),
        (QPS.replace("QUADOBJ", "QSECTION SUM"), "line 10: it has a quadratic constraint"),
        (QPS.replace(" Y Y 4", "QMATRIX\n Y Y 4"), "one section"),
        (LP.replace(" / 2", ""), "line 2: .* followed by / 2"),
        (LP.replace("/ 2", "/ 4"), "line 2: .* followed by / 2"),
        (LP.replace("x^2", "x^3"), "line 2: it has a power"),
        (LP.replace("2 x^2", "2 x"), "line 2: each term"),
        (LP.replace("x^2 +", "x^2"), "line 2: .* out of place"),
        (LP.replace("x + y >=", "[ x * y ] >="), "line 4: it has a quadratic constraint"),
        (LP.replace("Minimize", "Maximize"), "not concave"),
    ],
)
def test_a_quadratic_part_that_could_be_misread_is_refused(tmp_path, text, message):
    with pytest.raises(ValueError, match=message):
        loaded(tmp_path, text)


def by_highs(path):
    import highspy

    source, highs = path.with_name("source.mps"), highspy.Highs()
    source.write_text(QPS)
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(source))
    highs.writeModel(str(path))


def by_pyomo(path):
    import pyomo.environ as pyo

    model = pyo.ConcreteModel()
    model.x = x = pyo.Var([0, 1], within=pyo.NonNegativeReals)
    model.cost = pyo.Objective(expr=x[0] ** 2 + x[0] * x[1] + 2 * x[1] ** 2 - x[0] - 2.4 * x[1])
    model.row = pyo.Constraint(expr=x[0] + x[1] >= 1)
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def by_linopy(path):
    import linopy

    model = linopy.Model()
    x, y = (model.add_variables(lower=0, name=name) for name in "xy")
    model.add_objective(x * x + x * y + 2 * y * y - x - 2.4 * y)
    model.add_constraints(x + y >= 1)
    model.to_file(path, progress=False)


@pytest.mark.parametrize("suffix", ["lp", "mps"])
@pytest.mark.parametrize("write", [by_highs, by_pyomo, by_linopy])
def test_what_other_tools_write_is_read_as_they_meant(tmp_path, write, suffix):
    write(tmp_path / f"model.{suffix}")
    result = pdbench.solve(datasets.load_program(tmp_path / f"model.{suffix}"))
    assert (result.objective, *result.x) == pytest.approx((-0.72, 0.4, 0.6))


def saved(path, **changes):
    bounds = {"l": [1, 0, 0], "u": [1e20, 9.999999999999998e19, 1e20]}
    arrays = {"P": sp.csc_array(P), "q": C, "r": 3, "A": np.vstack([ROW, np.eye(2)]), **bounds}
    scipy.io.savemat(path, {key: v for key, v in (arrays | changes).items() if v is not None})
    return path


def test_matlabs_form_is_read(tmp_path):
    path = saved(tmp_path / "model.mat")
    (tmp_path / "packed").write_bytes(gzip.compress(path.read_bytes()))
    for program in map(datasets.load_program, (path, tmp_path / "packed")):
        assert (program.A.shape, program.f.upper) == ((1, 2), inf)
        assert pdbench.solve(program).objective == pytest.approx(2.28)
    free = datasets.load_program(saved(path, A=ROW, l=1, u=inf))
    assert free.f.lower == -inf


@pytest.mark.parametrize(
    ("changes", "message"),
    [({"l": None}, "holds q, A, l and u"), ({"lb": 0}, "left out"), ({"q": [1]}, "q has shape")],
)
def test_other_arrays_are_refused(tmp_path, changes, message):
    with pytest.raises(ValueError, match=message):
        datasets.load_program(saved(tmp_path / "model.mat", **changes))


def test_the_command_solves_a_file_and_lp_refuses_it(cli):
    Path("model.qps").write_text(QPS)
    assert "-0.72\n" in cli("solve", "qp", "model.qps", "-o", "x.csv", "--duals", "y.csv").stdout
    x, y = (
        list(csv.DictReader(Path(name).read_text().splitlines())) for name in ("x.csv", "y.csv")
    )
    assert [float(row["value"]) for row in x] == pytest.approx([0.4, 0.6])
    assert [float(row["reduced_cost"]) for row in x] == pytest.approx([0, 0], abs=1e-6)
    assert float(y[0]["dual"]) == pytest.approx(0.4)
    assert "the problem is qp" in cli("solve", "lp", "model.qps", status=2).stderr
    assert "the problem is conic" in cli("solve", "qp", "max-cut", status=2).stderr


def test_a_change_of_P_is_a_new_run(cli, spec):
    path = spec("problem: qp\ndataset: model.qps\n")
    for text in (QPS, QPS.replace("Y Y 4", "Y Y 5")):
        Path("model.qps").write_text(text)
        cli("run", path, "--strict")
    import pandas as pd

    assert pd.read_parquet("results/mine/summary.parquet").objective[0] > -0.7


@pytest.mark.parametrize(
    ("name", "optimum", "most"),
    [("QAFIRO", -1.5907818, 600), ("CVXQP1_S", 11590.718, 2500), ("QSIERRA", 23750458, 2500)],
)
def test_the_collection_goes_by_name(name, optimum, most):
    try:
        program = datasets.load_program(name)
    except ValueError as error:
        assert "PDBENCH_OFFLINE" in str(error)
        pytest.skip(f"{name} is not in PDBENCH_DATA")
    result = pdbench.solve(program, max_epochs=most)
    assert (result.status, result.objective) == ("converged", pytest.approx(optimum, rel=1e-6))


def test_the_names_of_quadratic_programs_give_way_to_files_and_linear_ones(tmp_path):
    (tmp_path / "control").write_text(LP)
    assert resolve("control", PROGRAMS, tmp_path) == tmp_path / "control"
    assert matching("po*", PROGRAMS, tmp_path) == ["policy"]
    assert matching("HS5*", PROGRAMS, tmp_path) == ["HS51", "HS52", "HS53"]
    assert len(matching("maros-meszaros", PROGRAMS, tmp_path)) == 137
