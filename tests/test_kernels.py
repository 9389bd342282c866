"""Compiled code against plain NumPy."""

from types import SimpleNamespace

import numpy as np
import plain
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import pdbench
from pdbench import problems
from pdbench._kernels import program, schedule

SCHEDULE = [0.7] * 4 + [3.0] * 3 + [0.05, 0.05, 20.0, 1.0, 1.0]
ALGORITHMS = {"vu-condat": plain.vu_condat, "tri-pd": plain.tri_pd, "pure-cd": plain.pure_cd}
# One process takes all the tests of a case, and so compiles its kernels once.
CASES = [pytest.param(*case, marks=pytest.mark.xdist_group(case[0])) for case in plain.CASES]


def recorded(problem, algorithm, schedule=SCHEDULE):
    seen = []

    def rule(step):
        values = step.primal_residual, step.dual_residual, step.step_norm
        seen.append((step.x.ravel(), step.y.ravel(), *values))
        return schedule[min(step.epoch, len(schedule) - 1)]

    result = pdbench.solve(problem, algorithm, rule, schedule[0], tol=0, max_epochs=len(schedule))
    return seen, result


def assert_same_steps(seen, expected):
    for ours, theirs in zip(seen, expected, strict=True):
        for value, truth in zip(ours, theirs, strict=True):
            assert_allclose(value, truth, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(("name", "storage"), CASES)
def test_each_iterate_and_measure_matches_numpy(name, storage, algorithm):
    P = plain.make(name, storage)
    seen, result = recorded(P.ours, algorithm)
    assert_same_steps(seen, ALGORITHMS[algorithm](P, SCHEDULE))
    x, y = result.x.ravel(), result.y.ravel()
    assert result.objective == pytest.approx(P.objective(x), rel=1e-12)
    assert result.log.smoothed_gap.iloc[-1] == pytest.approx(P.smoothed_gap(x, y), rel=1e-9)


@pytest.mark.parametrize("name", ["toy", "lasso", "tv-l2"])
def test_without_f2_tri_pd_is_vu_condat_half_a_step_on(name):
    P = plain.make(name)
    first = pdbench.solve(P.ours, "vu-condat", "constant", tol=0, max_epochs=1)
    later = pdbench.solve(P.ours, "vu-condat", "constant", tol=0, max_epochs=9)
    tau = np.sqrt(plain.GAMMA) / P.norm
    x0 = P.x0 - tau * P.A.T @ first.y.ravel()
    other = pdbench.solve(P.ours, "tri-pd", "constant", tol=0, max_epochs=9, x0=x0, y0=first.y)
    assert_allclose(other.x, later.x, atol=1e-10)


def large(name):
    rng = np.random.default_rng(0)
    if name.startswith("tv"):
        return getattr(problems, name)(rng.random((131, 97)))
    A = (
        sp.random_array((9000, 500), density=0.1, rng=rng)
        if name != "ridge"
        else rng.random((9000, 200))
    )
    return getattr(problems, name)(A, np.sign(rng.normal(size=9000)))


@pytest.mark.parametrize("algorithm", [*ALGORITHMS, "auto"])
@pytest.mark.parametrize("name", ["tv_l1", "ridge", "sqrt_lasso", "fused_lasso"])
def test_threads_change_no_bit(name, algorithm, monkeypatch):
    monkeypatch.setattr(schedule, "WORK_PER_THREAD", 1)
    shared, run = [], program.side_by_side
    monkeypatch.setattr(program, "side_by_side", lambda *args: shared.append(run(*args)))
    problem = large(name)
    strategy = "auto" if algorithm == "auto" else "balance"
    one, *others = (
        pdbench.solve(problem, algorithm, strategy, tol=0, max_epochs=25, threads=threads)
        for threads in (1, 2, 3, 7)
    )
    assert shared
    for other in others:
        assert_array_equal(other.x, one.x)
        assert other.log.drop(columns="seconds").equals(one.log.drop(columns="seconds"))


@pytest.mark.parametrize("algorithm", ["vu-condat", "tri-pd"])
@pytest.mark.parametrize("shape", [(400, 23), (1, 9000), (9000, 1), (3, 4500)])
def test_tiles_of_an_image_join_up(shape, algorithm):
    image = np.random.default_rng(0).random(shape)
    flat, tv = image.ravel(), plain.make("tv-l2")
    P = SimpleNamespace(
        ours=problems.tv_l2(image, 3),
        A=plain.Sparse(plain.sparse_gradient(shape)),
        x0=flat,
        L=0,
        norm=2 * np.hypot(*(np.sin(np.pi * (n - 1) / (2 * n)) for n in shape)),
        grad=lambda x: 0,
        prox_f=lambda v, t: (v + 6 * t * flat) / (1 + 6 * t),
        prox_g_star=tv.prox_g_star,
    )
    assert_same_steps(recorded(P.ours, algorithm)[0], ALGORITHMS[algorithm](P, SCHEDULE))


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("make", [problems.tv_l1, problems.tv_l2])
@pytest.mark.parametrize("algorithm", ["vu-condat", "tri-pd", "auto"])
@pytest.mark.parametrize("shape", [(1900, 230), (40, 50, 60)])
def test_several_steps_in_one_pass_change_no_bit(algorithm, make, threads, shape, monkeypatch):
    problem = make(np.random.default_rng(0).random(shape), 1)
    monkeypatch.setattr(schedule, "_local_size", lambda stage: None)
    usual = pdbench.solve(problem, algorithm, tol=0, max_epochs=77, threads=1)
    monkeypatch.undo()
    monkeypatch.setattr(schedule, "WORK_PER_THREAD", 1)
    blocked = pdbench.solve(problem, algorithm, tol=0, max_epochs=77, threads=threads)
    assert_array_equal(blocked.x, usual.x)
    assert_array_equal(blocked.y, usual.y)
