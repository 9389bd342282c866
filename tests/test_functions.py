import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.special import huber, kl_div

from pdbench import functions

b = np.array([0.5, -1.0, 2.0, 0.0])
counts, weights = np.array([3.0, 0.0, 0.5, 7.0]), np.array([0.3, 0.0, 2.0, 1.0])
labels = np.array([1.0, -1.0, -1.0, 1.0])


def constraint(met):
    return 0 if met.all() else np.inf


# Each function, and its formula.
CATALOGUE = {
    "SquaredDistance": (functions.SquaredDistance(b, 3), lambda x: 1.5 * np.sum((x - b) ** 2)),
    "L1": (functions.L1(0.7, b), lambda x: 0.7 * np.abs(x - b).sum()),
    "L2": (functions.L2(1.3, b), lambda x: 1.3 * np.linalg.norm(x - b)),
    "L21": (functions.L21(0.8), lambda x: 0.8 * np.hypot(x[:2], x[2:]).sum()),
    "Hinge": (functions.Hinge(labels), lambda x: np.maximum(0, 1 - labels * x).sum()),
    "Zero": (functions.Zero(), lambda x: 0),
    "Box": (functions.Box(-1, b), lambda x: constraint((x >= -1) & (x <= b))),
    "NonNegative": (functions.NonNegative(), lambda x: constraint(x >= 0)),
    "Equality": (functions.Equality(b), lambda x: constraint(x == b)),
    "ElasticNet": (functions.ElasticNet(0.4, 2), lambda x: 0.4 * np.abs(x).sum() + x @ x),
    "Poisson": (functions.Poisson(counts, 0.5, 2), lambda x: 2 * kl_div(counts, x + 0.5).sum()),
    "weighted L1": (functions.L1(weights, b), lambda x: weights @ np.abs(x - b)),
    "weighted L21": (functions.L21(weights[1:3]), lambda x: weights[1:3] @ np.hypot(x[:2], x[2:])),
    "weighted SquaredDistance": (
        functions.SquaredDistance(b, weights),
        lambda x: weights @ (x - b) ** 2 / 2,
    ),
    "weighted ElasticNet": (
        functions.ElasticNet(weights, weights[::-1]),
        lambda x: weights @ np.abs(x) + weights[::-1] @ x**2 / 2,
    ),
    "weighted Huber": (functions.Huber(b, 0.6, weights), lambda x: weights @ huber(0.6, x - b)),
    "Huber": (functions.Huber(b, 0.6, 2), lambda x: 2 * huber(0.6, x - b).sum()),
}
each_function = pytest.mark.parametrize("name", CATALOGUE)
vectors = st.lists(st.floats(-5, 5).map(lambda t: round(t, 6)), min_size=4, max_size=4).map(
    np.array
)
steps = st.floats(0.01, 30)


def prox_of_conjugate(h, v, step):
    return h.prox_conjugate(v, step)


@each_function
@given(vectors)
def test_value_is_the_formula(name, x):
    h, formula = CATALOGUE[name]
    assert h.value(x) == pytest.approx(formula(x), abs=1e-12)


@each_function
@given(vectors, steps)
def test_moreaus_identity(name, v, step):
    h, _ = CATALOGUE[name]
    assert_allclose(
        h.prox(v, step) + step * prox_of_conjugate(h, v / step, 1 / step), v, atol=1e-10
    )


@each_function
@given(vectors, steps)
def test_direct_minimisation_finds_nothing_better_than_the_prox(name, v, step):
    h, formula = CATALOGUE[name]

    def cost(x):
        return min(1e30, step * formula(x) + np.sum((x - v) ** 2) / 2)

    ours = h.prox(v, step)
    assert cost(ours) < 1e30
    for start in (v, ours):
        best = minimize(cost, start, method="Nelder-Mead", options={"maxfev": 300})
        assert cost(ours) <= best.fun + 1e-9


@each_function
@given(vectors, vectors, steps)
def test_fenchel_young_holds_and_is_tight_at_a_subgradient(name, v, other, step):
    h, _ = CATALOGUE[name]
    x, y = h.prox(v, step), prox_of_conjugate(h, v / step, 1 / step)
    assert h.value(x) + h.conjugate(y) == pytest.approx(x @ y, abs=1e-8)
    assert h.value(x) + h.conjugate(other) >= x @ other - 1e-9


@pytest.mark.parametrize("name", ["L1", "L2", "L21", "Hinge", "Zero", "NonNegative", "Huber"])
def test_the_conjugate_is_infinite_outside_its_domain(name):
    assert CATALOGUE[name][0].conjugate(np.full(4, 2.0)) == np.inf
