"""Cones: each projection against its optimality conditions, and each cone in a problem."""

import cvxpy as cp
import numpy as np
import pytest
import scipy.sparse as sp

import pdbench
from pdbench import Problem
from pdbench import functions as F
from pdbench._kernels import machine

SCALES = [1e-12, 1e-4, 1, 1e5, 1e12]


def outside_second_order(v):
    return np.maximum(0, np.linalg.norm(v[:, 1:], axis=1) - v[:, 0])


def outside_exponential(v):
    """At least the distance to the cone: the least of three moves that lead into it."""
    r, s, t = v.T
    with np.errstate(all="ignore"):
        moves = [
            np.where(s > 0, s * np.exp(r / s) - t, np.inf),
            np.where((s > 0) & (t > 0), r - s * np.log(t / s), np.inf),
            np.abs(s) + np.maximum(r, 0) + np.maximum(-t, 0),
        ]
    return np.maximum(0, np.min(moves, axis=0))


def outside_exponential_polar(v):
    u, w, z = v.T  # in it if u·exp(w/u − 1) ≤ −z
    return outside_exponential(np.c_[w - u, u, -z])


def outside_semidefinite(v):
    matrices = v.reshape(-1, 3, 3)
    return np.maximum(0, -np.linalg.eigvalsh(matrices + matrices.mT)[:, 0] / 2)


CONES = {
    "second-order": (F.SecondOrderCone(4), 4, outside_second_order, None),
    "exponential": (F.ExponentialCone(), 3, outside_exponential, outside_exponential_polar),
    "semidefinite": (F.SemidefiniteCone(3), 9, outside_semidefinite, None),
}


def points(size):
    """Of one size, of very different sizes, with zeros, and the apex."""
    rng = np.random.default_rng(0)
    v = rng.standard_normal((3, 4000, size))
    v[1] *= 10 ** rng.uniform(-12, 12, v[1].shape)
    v[2] *= 10 ** rng.uniform(-2, 2, v[2].shape) * (rng.random(v[2].shape) < 0.7)
    return np.vstack([*v, np.zeros(size)])


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("name", CONES)
def test_a_projection_meets_its_optimality_conditions(name, scale):
    cone, size, outside, outside_polar = CONES[name]
    first = scale * points(size)
    near = cone.prox(first, 1)
    nudge = 1 + 1e-9 * np.random.default_rng(1).standard_normal(first.shape)
    for v in (first, near, near * nudge, first - near):  # the last three are on a border
        p, lengths = cone.prox(v, 1), np.linalg.norm(v, axis=1)
        assert np.all(outside(p) <= 1e-13 * lengths)
        assert np.all(
            (outside_polar(v - p) if outside_polar else outside(p - v)) <= 1e-12 * lengths
        )
        assert np.all(np.abs(((v - p) * p).sum(axis=1)) <= 1e-12 * lengths**2)
    assert cone.value(near) == 0
    assert cone.value(first) == np.inf


def test_blocks_may_differ_in_size_and_have_an_apex_of_their_own():
    b = np.arange(6.0)
    found = F.SecondOrderCone([1, 2, 3], b).prox(b + np.array([-1, 0, 2, 10, 3, 4]), 1)
    assert found - b == pytest.approx([0, 1, 1, 10, 3, 4])


def test_a_triangle_is_projected_as_its_matrix_is():
    rng, packed, expected = np.random.default_rng(0), [], []
    for n in (2, 4, 2, 1):
        matrix, upper = rng.standard_normal((n, n)), np.triu_indices(n)
        factors = np.where(np.eye(n), 1, 2**0.5)
        packed.append(((matrix + matrix.T) * factors)[upper])
        expected.append((F.SemidefiniteCone(n).prox(matrix + matrix.T, 1) * factors)[upper])
    found = F.SemidefiniteCone([2, 4, 2, 1]).prox(np.concatenate(packed), 1)
    assert found == pytest.approx(np.concatenate(expected))


@pytest.mark.parametrize(
    ("make", "size", "message"),
    [
        (lambda: F.SecondOrderCone([3, 2]), 6, "is of 5 entries, but the argument has 6"),
        (lambda: F.SecondOrderCone(0), 3, "sizes"),
        (lambda: F.SecondOrderCone([]), 3, "sizes"),
        (lambda: F.SecondOrderCone(2.5), 5, "sizes"),
        (F.ExponentialCone, 4, "a multiple of 3"),
        (lambda: F.ExponentialCone([1, 2]), 3, "of 2 entries"),
        (lambda: F.SemidefiniteCone(3), 7, "of 9 entries, or of 6 as triangles"),
    ],
)
def test_a_cone_that_does_not_fit_is_refused(make, size, message):
    with pytest.raises(ValueError, match=message):
        make().prox(np.ones(size), 1)


def constraint(name, z):
    if name == "second-order":
        return [cp.SOC(z[k], z[k + 1 : k + 4]) for k in range(0, z.size, 4)]
    if name == "exponential":
        return [cp.ExpCone(z[0::3], z[1::3], z[2::3])]
    matrix = cp.reshape(z, (3, 3), order="C")
    return [matrix >> 0, matrix == matrix.T]


@pytest.mark.parametrize("algorithm", ["auto", "vu-condat", "admm"])
@pytest.mark.parametrize("name", CONES)
def test_a_cone_can_be_f_or_a_term(name, algorithm):
    cone, size, *_ = CONES[name]
    rng, m = np.random.default_rng(1), 9 if size == 9 else 12
    A, b, x = rng.standard_normal((m, m)) + 3 * np.eye(m), rng.standard_normal(m), cp.Variable(m)
    cases = [
        (Problem(F.SquaredDistance(b), cone, A), cp.sum_squares(x - b) / 2, A @ x),
        (Problem(cone, F.L1(b=b), A), cp.norm1(A @ x - b), x),
    ]
    for problem, objective, z in cases:
        optimum = cp.Problem(cp.Minimize(objective), constraint(name, z)).solve(solver="CLARABEL")
        result = pdbench.solve(problem, algorithm, measure="relative-residual")
        assert result.status == "converged"
        assert result.objective == pytest.approx(optimum, rel=1e-5)


def test_a_problem_that_no_point_of_a_cone_meets_is_infeasible():
    problem = Problem(F.Box(upper=[1, 9, 9], lower=[0, 2, 0]), F.SecondOrderCone(3), np.eye(3))
    result = pdbench.solve(problem, measure="relative-residual")
    assert result.status == "infeasible"
    assert result.ray[0] <= -np.hypot(*result.ray[1:]) + 1e-9


@pytest.mark.parametrize("as_terms", [False, True])
def test_many_small_cones_take_the_kernels_of_a_few(as_terms):
    def solved(count):
        b = np.random.default_rng(0).standard_normal(3 * count)
        g, A = F.SecondOrderCone(3), sp.eye_array(3 * count, format="csr")
        if as_terms:
            g, A = [g] * count, [A[k : k + 3] for k in range(0, 3 * count, 3)]
        result = pdbench.solve(Problem(F.SquaredDistance(b), g, A), measure="relative-residual")
        assert result.x == pytest.approx(F.SecondOrderCone(3).prox(b, 1), abs=1e-4)
        return len(machine._addresses)

    before = solved(100 if as_terms else 1000)
    assert solved(300 if as_terms else 10_000) <= before + 5
