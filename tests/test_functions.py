import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize

from pdbench import functions

b = np.array([0.5, -1.0, 2.0, 0.0])
labels = np.array([1.0, -1.0, -1.0, 1.0])
# Each function, and its formula.
CATALOGUE = {
    "SquaredDistance": (functions.SquaredDistance(b, 3), lambda x: 1.5 * np.sum((x - b) ** 2)),
    "L1": (functions.L1(0.7, b), lambda x: 0.7 * np.abs(x - b).sum()),
    "L2": (functions.L2(1.3, b), lambda x: 1.3 * np.linalg.norm(x - b)),
    "L21": (functions.L21(0.8), lambda x: 0.8 * np.hypot(x[:2], x[2:]).sum()),
    "Hinge": (functions.Hinge(labels), lambda x: np.maximum(0, 1 - labels * x).sum()),
}
each_function = pytest.mark.parametrize("name", CATALOGUE)
vectors = st.lists(st.floats(-5, 5), min_size=4, max_size=4).map(np.array)
steps = st.floats(0.01, 30)


def prox_of_conjugate(h, v, step):
    return h._prox(h._conjugate_form, v, step)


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


@pytest.mark.parametrize("name", ["L1", "L2", "L21", "Hinge"])
def test_the_conjugate_is_infinite_outside_its_domain(name):
    assert CATALOGUE[name][0].conjugate(np.full(4, 2.0)) == np.inf
