"""No verdict is false: each is held to an independent solver."""

import math

import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit
from sklearn.linear_model import QuantileRegressor

import pdbench
from benchmarks.drawn import DRESSES, KINDS, VERDICTS, drawn
from pdbench import Problem
from pdbench import functions as F
from pdbench.problems import linear_program

inf = math.inf


@pytest.mark.parametrize("kind", KINDS)
def test_random_programs_end_as_by_highs(kind):
    cases = [drawn(KINDS.index(kind) + k * len(KINDS)) for k in range(6 * len(DRESSES))]
    results = [pdbench.solve(case.problem(), max_epochs=20_000) for case in cases]
    assert [case.is_false(result) for case, result in zip(cases, results, strict=True)] == [
        False
    ] * 24
    assert sum(result.status not in VERDICTS for result in results) <= 1


def test_a_program_with_no_cost_converges_with_no_duals():
    result = pdbench.solve(linear_program(0, [[4, -1]], 3, 3))
    assert (result.status, result.y.tolist()) == ("converged", [0])
    assert 4 * result.x[0] - result.x[1] == pytest.approx(3, rel=1e-5)


def test_a_ray_that_must_cancel_is_found():
    result = pdbench.solve(linear_program([-1, 0], [[4, -1]], 3, 3))
    assert result.status == "unbounded"
    assert result.ray == pytest.approx([0.25, 1])


def test_idle_bounds_change_little():
    rows = [1, 0], [[7, 0], [1, 1]], [1, 1]
    free = pdbench.solve(linear_program(*rows, [inf, 1], -inf, inf))
    boxed = pdbench.solve(linear_program(*rows, [1e12, 1], -1e12, 1e12))
    assert boxed.status == "converged"
    assert boxed.epochs <= 1.5 * free.epochs
    assert boxed.objective == pytest.approx(1 / 7, rel=1e-6)


def test_a_large_bound_that_is_active_is_reached():
    result = pdbench.solve(linear_program([-1, 0], [[1, 1], [0, 7]], [-inf, 1], [1e12, inf]))
    assert (result.status, result.objective) == ("converged", pytest.approx(-1e12))


def test_kkt_passes_where_the_field_says_and_the_result_says_what_is_wrong():
    program = linear_program([4, 5], [[1, 1], [1, 2]], [1000, -inf], [inf, 1e12])
    lenient, strict = pdbench.solve(program, measure="kkt"), pdbench.solve(program)
    assert (lenient.status, lenient.epochs, lenient.violation) == ("converged", 0, 1000)
    assert "not the default's test" in lenient.message
    assert (strict.objective, strict.message) == (pytest.approx(4000), "")


class LogisticLoss:
    """Its value is written in one of the ways that users write it."""

    def __init__(self, b, value):
        self.b, self._value = b, value

    def value(self, x):
        return self._value(-self.b * x)

    def prox(self, v, step):
        if step > 1e5:
            raise RuntimeError("Newton's method did not converge")
        low, high = v - step, v + step
        for _ in range(60):
            x = (low + high) / 2
            is_above = x - v - step * self.b * expit(-self.b * x) > 0
            low, high = np.where(is_above, low, x), np.where(is_above, x, high)
        return x


VALUES = {
    "overflows": lambda t: np.log(1 + np.exp(t)).sum(),
    "raises": lambda t: sum(math.log(1 + math.exp(each)) for each in t),
    "stable": lambda t: np.logaddexp(0, t).sum(),
}


@pytest.mark.parametrize("way", VALUES)
@pytest.mark.parametrize("is_separable", [False, True])
def test_a_users_logistic_loss_is_never_unbounded(way, is_separable):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        A = rng.standard_normal((30, 10 if is_separable else 3))
        b = np.sign(A[:, 0] if is_separable else rng.standard_normal(30))
        problem = Problem(F.Zero(), LogisticLoss(b, VALUES[way]), A)
        settings = {"strategy": "constant"} if is_separable else {}
        result = pdbench.solve(problem, measure="relative-residual", max_epochs=200, **settings)
        if is_separable:  # its infimum is 0, and no x attains it
            assert result.status == "max-epochs"
        else:
            best = minimize(lambda x, A=A, b=b: np.logaddexp(0, -b * (A @ x)).sum(), np.zeros(3))
            assert (result.status, result.objective) == ("converged", pytest.approx(best.fun))


@pytest.mark.parametrize("offset", [0, 1e3, 1e6, 1e9, 1e12, 1e13])
def test_the_gap_bounds_the_error_however_dependent_the_free_columns_are(offset):
    rng = np.random.default_rng(0)
    t = rng.random(50)
    A, b = np.column_stack([np.ones(50), offset + t]), 3 * t + 0.1 * rng.standard_normal(50)
    optimum = np.linalg.lstsq(A - [0, offset], b)[1][0] / 2
    result = pdbench.solve(Problem(F.Zero(), F.SquaredDistance(b), A), max_epochs=2000)
    assert result.objective - optimum <= result.gap + 1e-12
    assert result.status == "converged" or offset > 1e3


def test_columns_that_are_exactly_dependent_still_have_a_gap():
    rng = np.random.default_rng(0)
    A, b = np.column_stack([np.ones(40), np.eye(4)[rng.integers(4, size=40)]]), rng.random(40)
    result = pdbench.solve(Problem(F.Zero(), F.SquaredDistance(b), A))
    assert result.status == "converged"
    assert result.objective == pytest.approx(np.square(A @ np.linalg.lstsq(A, b)[0] - b).sum() / 2)


def test_the_default_never_ends_far_worse_than_it_began():
    t = np.arange(50.0)
    b = 0.3 * t + 0.1 * np.random.default_rng(0).standard_normal(50)
    A = np.column_stack([np.ones(50), 1e9 + t])
    for most in (300, 3000, 30_000):
        result = pdbench.solve(Problem(F.Zero(), F.SquaredDistance(b), A), max_epochs=most)
        assert result.objective == pytest.approx(np.square(A @ result.x - b).sum() / 2, rel=1e-3)
        assert result.objective <= 2 * result.log.objective[0]


@pytest.mark.parametrize("rival", ["highs", "pdlp"])
def test_a_rivals_ray_gives_our_status(rival):
    infeasible = linear_program([1, 1], [[1, 1], [1, 2]], [4, -inf], [inf, 3])
    unbounded = linear_program([-1, 0], [[4, -1]], 3, 3)
    statuses = [
        pdbench.solve(each, rival, measure="kkt").status for each in (infeasible, unbounded)
    ]
    assert statuses == ["infeasible", "unbounded"]


def test_an_estimator_with_no_penalty_has_a_gap():
    A, b = pdbench.datasets.load_table("diabetes")
    model = pdbench.estimators.QuantileLasso(alpha=0).fit(A, b)
    best = QuantileRegressor(alpha=0).fit(A, b)
    ours, least = (np.abs(b - each.predict(A)).mean() / 2 for each in (model, best))
    assert ours - least <= model.gap_ < 1e-3 * least


def test_a_y_so_large_that_its_rounding_hides_the_costs_proves_nothing():
    """Any multiple of (1, −1) may be added to y, as the two rows are one."""
    program = linear_program([1, 2], [[0.1, 0.3], [0.1, 0.3]], 0.3, 0.3, upper=5)
    result = pdbench.solve(program, x0=[3, 0], y0=[1e19, -1e19], max_epochs=0)
    assert result.status != "converged"
