"""Problems in any units and with any offset, against an interior-point solver."""

from functools import cache

import cones
import numpy as np
import plain
import pytest
import scipy.sparse as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import pdbench
from pdbench import Problem, problems
from pdbench import functions as fn

units = st.integers(-8, 8).map(lambda power: 10.0**power)
offsets = st.sampled_from([0, 0, 1e3, 1e6, 1e8, 1e10])
seeds = st.integers(0, 30)
TOL, TRUST = 1e-6, 3e-8


def assert_honest(result, optimum, must_converge=True):
    error, slack = result.log.objective - optimum, TRUST * abs(optimum)
    assert result.status in (
        ("converged",) if must_converge else ("converged", "stalled", "max-epochs")
    )
    assert not (error > result.log.gap + slack).any()
    if result.status == "converged":
        # Without a certificate the error is estimated, and not bounded.
        allowed = 2 * TOL if result.measure == "relative-gap" else 10 * TOL
        assert abs(result.objective - optimum) <= allowed * abs(optimum) + slack


def table(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(12, 30), rng.integers(2, 12)
    A = rng.normal(size=(m, n)) * 10 ** rng.uniform(-1, 1, n)
    return A, A @ rng.normal(size=n) + rng.normal(size=m), rng


# Each is given the unit of its argument and that of the objective. Clarabel gets it in units of 1.
def random_function(kind, A, b, unit, value, program):
    if kind == "squared":
        program.squared(A, b, 0.7)
        return fn.SquaredDistance(unit * b, 0.7 * value / unit**2)
    if kind == "l1":
        weights = np.linspace(0.2, 1, len(b))
        program.l1(A, b, weights)
        return fn.L1(weights * value / unit, unit * b)
    if kind == "l2":
        program.lengths(A, len(b), 1.3, b)
        return fn.L2(1.3 * value / unit, unit * b)
    if kind == "huber":
        program.huber(A, b, 0.5, 2.0)
        return fn.Huber(unit * b, 0.5 * unit, 2 * value / unit**2)
    lower, upper = {"box": (-0.3, 1), "positive": (0, np.inf), "zero": (-np.inf, np.inf)}[kind]
    program.box(A, lower, upper)
    return fn.Box(unit * lower, unit * upper)


LOSSES = ["squared", "l1", "l2", "huber"]


@settings(max_examples=120)
@given(
    seeds,
    st.sampled_from([*LOSSES, "box", "positive", "zero"]),
    st.sampled_from(LOSSES),
    st.sampled_from([None, "squared", "l1", "box"]),
    units,
    units,
    units,
)
def test_random_problems(seed, f_kind, g_kind, other_kind, data, operator, value):
    A, b, rng = table(seed)
    n, program = A.shape[1], cones.Program(A.shape[1])
    f = random_function(f_kind, np.eye(n), rng.normal(size=n) / 9, data / operator, value, program)
    g, stack = [random_function(g_kind, A, b, data, value, program)], [operator * A]
    if other_kind:  # a second term, in units of its own
        C = rng.normal(size=(3, n))
        g.append(random_function(other_kind, C, np.ones(3), data / operator, value, program))
        stack.append(C)
    problem = Problem(f, g, stack)
    measure = "relative-residual" if problem.no_certificate else "relative-gap"
    assert_honest(pdbench.solve(problem, measure=measure), value * program.solve()[0])


@cache
def named(name, seed):
    """The data, and the optimum."""
    A, b, rng = table(seed)
    image = rng.random((6, 7))
    n = image.size if name.startswith("tv") else A.shape[1]
    program, identity = cones.Program(n), sp.eye_array(n)
    if name.startswith("tv"):
        program.lengths(plain.sparse_gradient(image.shape), 2)
        (program.l1 if name == "tv_l1" else program.squared)(identity, image.ravel(), 1.5)
        return image, program.solve()[0]
    program.squared(identity, 0.0, 1.5) if name == "ridge" else program.l1(identity, 0.0, 1.5)
    if name == "sparse_svm":
        program.hinge(A, b := np.r_[1, -1, np.sign(b[2:])])
    else:
        program.lengths(A, len(b), 1.0, b) if name == "sqrt_lasso" else program.squared(A, b)
    if name == "fused_lasso":
        program.l1(np.diff(np.eye(n), axis=0), 0.0, 0.4)
    return (A, b), program.solve()[0]


# With the data times d and the operator times a: the problem, and its optimum's unit.
CATALOGUE = {
    "ridge": lambda T, d, a: (problems.ridge(a * T[0], d * T[1], 1.5 * len(T[0].T) * a * a), d * d),
    "lasso": lambda T, d, a: (problems.lasso(a * T[0], d * T[1], 1.5 * a * d), d * d),
    "sparse_svm": lambda T, d, a: (problems.sparse_svm(a * T[0], T[1], 1.5 * a), 1),
    "sqrt_lasso": lambda T, d, a: (problems.sqrt_lasso(a * T[0], d * T[1], 1.5 * a), d),
    "fused_lasso": lambda T, d, a: (
        problems.fused_lasso(a * T[0], d * T[1], 1.5 * a * d, 0.4 * a * d),
        d * d,
    ),
    "tv_l1": lambda image, d, a: (problems.tv_l1(d * image, 1.5 / a, spacing=a), d / a),
    "tv_l2": lambda image, d, a: (problems.tv_l2(d * image, 0.75 / (d * a), spacing=a), d / a),
}


@pytest.mark.parametrize("name", CATALOGUE)
@settings(max_examples=20)
@given(seeds, units, units, st.sampled_from(["auto", "auto", "vu-condat", "pure-cd"]))
def test_the_catalogue(name, seed, data, operator, algorithm):
    given, optimum = named(name, seed)
    problem, unit = CATALOGUE[name](given, data, operator)
    algorithm = "tri-pd" if algorithm == "pure-cd" and name.startswith("tv") else algorithm
    # A named algorithm starts from s = 1, which may be hopeless in these units.
    strategy, limit = ("auto", 100_000) if algorithm == "auto" else ("balance", 3000)
    result = pdbench.solve(problem, algorithm, strategy, max_epochs=limit)
    assert_honest(result, unit * optimum, must_converge=algorithm == "auto")


@given(seeds, st.sampled_from(LOSSES), offsets, units, st.booleans())
def test_an_offset_that_an_intercept_takes_up(seed, kind, offset, unit, certified):
    A, b, _ = table(seed)
    A[:, 0], b = 1, (b + offset) - offset
    program, unit = cones.Program(A.shape[1]), 2.0 ** round(np.log2(unit))  # which rounds nothing
    g = random_function(kind, A, b, unit, 1.0, program)
    g.b = g.b + unit * offset
    problem = Problem(fn.Zero(), g, A)
    measure = "relative-gap" if certified and not problem.no_certificate else "relative-residual"
    result = pdbench.solve(problem, measure=measure, max_epochs=20_000)
    assert_honest(result, program.solve()[0], must_converge=offset <= 1e3)


@pytest.mark.parametrize("name", ["tv_l1", "tv_l2"])
@pytest.mark.parametrize("offset", [1e3, 1e6, 1e10])
def test_an_offset_in_a_picture(name, offset):
    image = (named(name, 0)[0] + offset) - offset
    program = cones.Program(image.size)
    program.lengths(plain.sparse_gradient(image.shape), 2)
    (program.l1 if name == "tv_l1" else program.squared)(
        sp.eye_array(image.size), image.ravel(), 1.5
    )
    result = pdbench.solve(CATALOGUE[name](image + offset, 1, 1)[0])
    assert_honest(result, program.solve()[0], must_converge=offset < 1e10)
    assert result.gap > 0
    assert offset < 1e10 or (result.status == "stalled" and result.epochs < 1000)


def test_a_tiny_optimum_is_not_taken_for_zero():
    rng = np.random.default_rng(0)
    A, x = rng.normal(size=(128, 256)), np.r_[rng.normal(size=12), np.zeros(244)]
    for c in (1, 1e4, 1e-4):
        # Rounding in Aᵀy is 1e-6 of this λ, so no smaller gap than that can be shown.
        result = pdbench.solve(problems.lasso(A, c * (A @ x), c * 1e-8), tol=1e-5)
        assert result.status == "converged"
        assert np.linalg.norm(result.x / c - x) < 1e-6 * np.linalg.norm(x)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
@pytest.mark.parametrize("f", [fn.Box(-1e9, 1e9), fn.NonNegative(), fn.Zero()])
@pytest.mark.parametrize("loss", [fn.SquaredDistance, lambda b: fn.L1(b=b)])
def test_an_optimum_of_zero_converges(loss, f, unit):
    A, x = plain.table(m=40, n=12)[0], unit * np.linspace(0, 1, 12)
    problem = Problem(f, loss(A @ x), A)
    result = pdbench.solve(
        problem, measure="relative-residual" if problem.no_certificate else "relative-gap"
    )
    assert result.status == "converged"
    np.testing.assert_allclose(result.x, x, atol=1e-11 * unit)


@pytest.mark.parametrize("unit", [1e-8, 1, 1e8])
def test_the_toy_is_judged_by_its_start(unit):
    usual, other = (
        pdbench.solve(problems.toy(), "vu-condat", "constant", 3, x0=np.full(30, c))
        for c in (1, unit)
    )
    assert (other.status, other.epochs) == ("converged", usual.epochs)
