"""What models are made of, and each model of the manual against Clarabel."""

import pickle
from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest
from PIL import Image
from skimage import data
from test_composing import matrix

import pdbench
from benchmarks.other_units import in_other_units
from benchmarks.scenes import NAMES, data_for, problem_for
from pdbench import Problem, problems
from pdbench import functions as F
from pdbench.operators import Fourier, Gradient, Identity, SymmetrizedGradient, Wavelet

rng = np.random.default_rng(0)
V, C = rng.standard_normal((2, 3, 4))
IMAGE = data_for("tgv", 12)[0]


def huber_lengths(x, delta):
    return cp.sum(cp.huber(cp.norm(x, axis=0), delta)) / (2 * delta)


FUNCTIONS = {
    "ball": (F.Ball(C, 0.7), lambda x: (0, [cp.norm(x - C, "fro") <= 0.7])),
    "simplex": (F.Simplex(2), lambda x: (0, [x >= 0, cp.sum(x, axis=0) == 2])),
    "nuclear": (F.Nuclear(1.5), lambda x: (1.5 * cp.normNuc(x), [])),
    "linear": (F.Linear(C), lambda x: (cp.sum(cp.multiply(C, x)), [])),
    "huber": (F.L21(2, components=3, delta=0.5), lambda x: (2 * huber_lengths(x, 0.5), [])),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_new_function_has_its_prox_and_its_conjugate(name):
    (h, written), x = FUNCTIONS[name], cp.Variable(V.shape)
    value, rules = written(x)
    least = cp.Problem(cp.Minimize(0.4 * value + cp.sum_squares(x - V) / 2), rules).solve(
        "CLARABEL"
    )
    p = h.prox(V, 0.4)
    assert p == pytest.approx(x.value, abs=1e-3)
    assert 0.4 * h.value(p) + np.sum((p - V) ** 2) / 2 == pytest.approx(least, abs=1e-6)
    y = h.prox_conjugate(V / 0.4, 1 / 0.4)
    assert p + 0.4 * y == pytest.approx(V)
    assert h.value(p) + h.conjugate(y) == pytest.approx(np.sum(p * y))
    assert np.inf in (h.value(9 * V), h.conjugate(9 * V))


def test_a_simplex_is_met_to_rounding_however_large_the_entries():
    for v in (1e15 + np.arange(5.0), np.zeros(7), rng.standard_normal(5000)):
        p = F.Simplex().prox(v, 1)
        assert (p.sum(), p.min() >= 0, F.Simplex().value(p)) == (
            pytest.approx(1, abs=1e-13),
            True,
            0,
        )


def in_cvxpy(problem):
    """From each operator's matrix, and each function's formula as the reference gives it."""
    xs = [cp.Variable(each.entries, complex=each.complex) for each in problem.layout.parts]
    pairs = [*zip(problem.f.parts, xs, strict=True)]
    pairs += [(g, matrix(A) @ cp.hstack(xs)) for g, A in problem.terms]
    cost, rules = 0, []
    for h, z in pairs:
        shape, b = h.layout.shape, getattr(h, "b", 0)
        b = h.layout.shaped(b).ravel() if np.ndim(b) else b
        match type(h).__name__:
            case "SquaredDistance":
                cost += h.weight / 2 * cp.sum_squares(z - b)
            case "L1" | "Lengths":
                cost += h.weight * cp.sum(cp.abs(z - b))
            case "L21":
                vectors = cp.reshape(z, (-1, shape[-1] * shape[-2]), order="C")
                parts = [cp.real(vectors), cp.imag(vectors)] if h.layout.complex else [vectors]
                cost += h.weight * cp.sum(cp.norm(cp.vstack(parts), axis=0))
            case "Nuclear":
                cost += cp.normNuc(cp.reshape(z, shape, order="C"))
            case "Linear":
                cost += h.c @ z
            case "Simplex":
                rules += [z >= 0, cp.sum(cp.reshape(z, (shape[0], -1), order="C"), axis=0) == 1]
            case "Ball":
                rules += [cp.norm(z - b) <= h.radius]
            case "NonNegative":
                rules += [z >= 0]
            case other:
                assert other == "Zero"
    return cp.Problem(cp.Minimize(cost), rules).solve("CLARABEL")


def assert_certified(problem, tol=1e-5):
    result, optimum = pdbench.solve(problem, tol=tol), in_cvxpy(problem)
    assert (result.status, result.measure) == ("converged", "relative-gap")
    assert -1e-7 * optimum <= result.objective - optimum <= result.gap + 1e-7 * optimum
    return result


@pytest.mark.parametrize("name", NAMES)
def test_a_model_of_the_manual_is_certified_at_clarabels_optimum(name):
    result = assert_certified(problem_for(name, 10))
    assert result.violation < 1e-12


@pytest.mark.parametrize("name", ["tgv", "mri", "pursuit"])
def test_an_early_gap_is_a_true_one(name):
    problem = problem_for(name, 10)
    optimum = in_cvxpy(problem)
    for epochs in (15, 60, 150):
        result = pdbench.solve(problem, tol=1e-3, max_epochs=epochs)
        assert result.objective - result.gap <= optimum * (1 + 1e-7)


def test_the_manuals_models_are_short():
    page = (Path(__file__).parents[1] / "docs" / "models.md").read_text("utf-8")
    models = [
        block.split("\n\n\n")[0].split("```")[0] for block in page.split("```python\ndef ")[1:]
    ]
    assert len(models) > len(NAMES) and max(len(each.splitlines()) for each in models) < 12


@pytest.mark.parametrize(
    "A", [Wavelet((6, 5), "db2"), -3 * Identity((6, 5)), Fourier((6, 5)) @ Wavelet((6, 5))]
)
def test_a_norm_of_any_operator_that_is_easy_to_invert_gives_a_gap(A):
    B = np.random.default_rng(1).standard_normal((12, 30))
    f = F.NonNegative() if A.range.complex else F.Zero()
    assert_certified(
        Problem(f, [F.SquaredDistance(B[:, 0]), F.L1(0.1)], [pdbench.operators.Identity(12) @ B, A])
    )


def test_a_ball_has_a_gap_beside_bounds_on_x():
    B = np.random.default_rng(1).random((8, 36))
    ball = F.Ball(B @ IMAGE[::2, ::2].clip(0.3).ravel() - 0.3 * B.sum(axis=1), 0.1)
    result = assert_certified(
        Problem(F.NonNegative(), [ball, F.L21()], [B, Gradient((6, 6))]), 1e-4
    )
    assert ball.value(B @ result.x.ravel()) == 0 <= result.x.min()


def test_a_linear_cost_beside_a_norm_stops_on_the_residual():
    problem = Problem(F.L1(), [F.Linear(C), F.SquaredDistance(V)], [Identity(V.shape)] * 2)
    with pytest.warns(UserWarning, match="it has a Linear"):
        result = pdbench.solve(problem)
    assert result.x == pytest.approx(F.L1().prox(V - C, 1), abs=1e-4)


@pytest.mark.parametrize("name", ["tgv", "cartoon"])
def test_no_parts_or_terms_units_matter(name):
    problem = problem_for(name, 16)
    usual = pdbench.solve(problem, tol=1e-4)
    for other, _ in in_other_units(problem, 1e3):
        result = pdbench.solve(other, tol=1e-4)
        assert result.objective == pytest.approx(usual.objective, rel=3e-4)
        assert result.epochs <= 1.3 * usual.epochs


def plain(problem, s):
    (x, y), step = problem.start(), 0.99 / problem.norm
    assert x.shape == (3 * IMAGE.size,)
    while True:
        new = problem.f.prox(x - step / s * (problem.A.T @ y), step / s)
        x, y = new, problem.g.prox_conjugate(y + step * s * (problem.A @ (2 * new - x)), step * s)
        yield x, y


@pytest.mark.parametrize(
    ("algorithm", "strategy"),
    [
        *((name, "auto") for name in ("vu-condat", "tri-pd", "halpern", "rapdhg", "admm")),
        *((name, "constant") for name in ("malitsky-pock", "ada-pdm", plain)),
        ("vu-condat", "balance+monitor"),
        ("vu-condat", lambda step: step.s * (step.x["w"].shape == (2, 12, 12))),
    ],
)
def test_every_method_takes_parts(algorithm, strategy):
    problem = problems.tgv(IMAGE, 10)
    result = pdbench.solve(problem, algorithm, strategy, s=10, tol=1e-3)
    assert result.status == "converged"
    assert result.x["u"] == pytest.approx(pdbench.solve(problem).x["u"], abs=0.03)


def test_parts_of_any_sizes_with_matrices_and_a_loss():
    A, b = rng.standard_normal((30, 8)), 5 + rng.standard_normal(30)
    expected = pdbench.solve(problems.lasso(A, b, 2, intercept=True), tol=1e-10).x
    f, both = {"w": F.L1(2), "shift": F.Zero()}, {"shift": np.ones((30, 1)), "w": A}
    for problem in (Problem(f, F.SquaredDistance(b), both), Problem(f, f2=F.LeastSquares(both, b))):
        for algorithm in ("auto", "vu-condat"):
            result = pdbench.solve(pickle.loads(pickle.dumps(problem)), algorithm, tol=1e-9)
            assert result.status == "converged"
            assert [*result.x["w"], *result.x["shift"]] == pytest.approx(expected, abs=1e-3)


def test_one_named_part_is_the_plain_problem():
    f, G = F.SquaredDistance(IMAGE, 10), Gradient(IMAGE.shape)
    named, bare = (
        pdbench.solve(Problem({"u": f}, F.L21(), {"u": G})),
        pdbench.solve(Problem(f, F.L21(), G)),
    )
    assert (named.x["u"] == bare.x).all() and named.epochs == bare.epochs


def test_a_warm_start_keeps_the_names():
    problem = problems.tgv(IMAGE, 10)
    first = pdbench.solve(problem, tol=1e-6)
    assert pdbench.solve(problem, tol=1e-5, x0=first.x, y0=first.y).epochs <= 2
    start = pdbench.solve(problem, x0={"w": first.x["w"]}, max_epochs=0).x
    assert (start["u"] == IMAGE).all() and (start["w"] == first.x["w"]).all()
    for x0, message in (({"v": 0}, "has the parts u, w"), ({"w": IMAGE}, r"x0\['w'\] has shape")):
        with pytest.raises(ValueError, match=message):
            pdbench.solve(problem, x0=x0)


def test_a_ray_keeps_the_names():
    problem = Problem({"a": F.Linear([1.0]), "b": F.Zero()}, F.L1(5), {"a": [[1.0]], "b": [[2.0]]})
    result = pdbench.solve(problem, measure="relative-residual")
    assert (result.status, result.ray["a"], result.ray["b"]) == (
        "unbounded",
        -1,
        pytest.approx(0.5, rel=1e-4),
    )


@pytest.mark.parametrize(
    ("f", "A", "message"),
    [
        ({"u": F.Zero()}, np.eye(2), "Give both as dicts"),
        (F.Zero(), {"u": np.eye(2)}, "Give both as dicts"),
        ({"u": F.Zero()}, {"v": np.eye(2)}, "reads 'v', but f has the parts u"),
        ({"u": F.Zero(), "v": F.Zero()}, {"u": np.eye(2)}, "no operator reads the part 'v'"),
        ({"u": F.Zero(), "v": F.Zero()}, {"u": np.eye(2), "v": np.eye(3)}, r"\(2,\).*\(3,\)"),
        ({"u": F.L1(b=[1, 2, 3])}, {"u": np.eye(2)}, r"x\['u'\] has 2"),
        ({1: F.Zero()}, {1: np.eye(2)}, "must have names"),
    ],
)
def test_parts_that_do_not_fit_are_refused(f, A, message):
    with pytest.raises(ValueError, match=message):
        Problem(f, F.L1(), A)


def test_tgv_keeps_a_ramp_and_takes_colour_and_volumes():
    ramp = np.add.outer(np.arange(9), np.arange(8)) / 16
    noisy = ramp + 1e-3 * rng.standard_normal(ramp.shape)
    assert pdbench.solve(problems.tgv(noisy, 1), tol=1e-3).x["u"] == pytest.approx(ramp, abs=1e-3)
    stack = rng.random((3, 6, 7))
    first = pdbench.solve(problems.tgv(stack, 3, channel_axis=0), tol=1e-5)
    last = pdbench.solve(problems.tgv(stack.transpose(1, 2, 0), 3, channel_axis=-1), tol=1e-5)
    assert last.x["u"] == pytest.approx(first.x["u"].transpose(1, 2, 0), abs=1e-3)
    assert last.x["w"].shape == SymmetrizedGradient((6, 7, 3), -1).domain.shape
    assert pdbench.solve(problems.tgv(stack, 3, spacing=[2, 1, 1]), tol=1e-4).status == "converged"


def test_tgv_is_in_the_command_and_in_specs(cli, spec):
    Image.fromarray(data.astronaut()).resize((24, 20)).save("photo.png")
    done = cli(
        "solve",
        "tgv",
        "photo.png",
        "--lambda",
        "auto",
        "--alpha",
        1.5,
        "--join-channels",
        "-o",
        "out.png",
    )
    assert "converged" in done.stdout and Image.open("out.png").size == (24, 20)
    text = """
problem: {name: tgv, alpha: 3}
dataset: {name: coins, shape: [16, 20], noise: 0.1}
stop: {tol: 1e-3}
"""
    cli("run", spec(text), "--strict")
    (solution,) = Path("results/mine/solutions").glob("*.npz")
    assert {name: v.shape for name, v in np.load(solution).items()} == {
        "x.u": (16, 20),
        "x.w": (2, 16, 20),
        "y": (1600,),
    }
    assert Image.open(solution.with_suffix(".png")).size == (20, 16)
    assert "PSNR" in Path(cli("report").stdout.strip()).read_text("utf-8")
    assert all(Path(line).stat().st_size for line in cli("plot").stdout.splitlines())
