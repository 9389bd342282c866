import numpy as np
import plain
import pytest
import scipy.sparse as sp
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from pdbench.operators import Gradient
from pdbench.operators._matrix import Matrix, differences

sizes, seeds = st.integers(1, 40), st.integers(0, 1000)


def check(operator, A, rng):
    x, y = rng.normal(size=A.shape[1]), rng.normal(size=A.shape[0])
    assert_allclose(operator.matvec(x), A @ x, atol=1e-12)
    assert operator.matvec(x) @ y == pytest.approx(x @ operator.rmatvec(y), abs=1e-10)
    assert operator.norm == pytest.approx(np.linalg.norm(A, 2), rel=1e-9, abs=1e-12)
    assert_allclose(operator.sparse().toarray(), A)


@given(sizes, sizes, st.sampled_from([0, 0.05, 0.2, 0.6, 1]), st.booleans(), seeds)
def test_matrices(m, n, density, uniform, seed):
    rng = np.random.default_rng(seed)
    A = (rng.random((m, n)) < density) * (2.5 if uniform else rng.normal(size=(m, n)))
    check(Matrix(A), A, rng)
    check(Matrix(sp.coo_array(A)), A, rng)


@given(st.integers(1, 9), st.integers(1, 9), seeds)
def test_the_gradient(height, width, seed):
    check(
        Gradient((height, width)), plain.gradient_matrix(height, width), np.random.default_rng(seed)
    )


@pytest.mark.parametrize("unit", [1e-160, 1e-8, 1e8, 1e160])
def test_the_norm_in_any_unit(unit):
    A, _ = plain.table()
    assert Matrix(unit * A).norm / unit == pytest.approx(np.linalg.norm(A, 2), rel=1e-9)


def test_the_norm_is_within_gamma_when_singular_values_crowd_together():
    n = 100_000
    true = 2 * np.cos(np.pi / (2 * n))
    assert true * 0.9995 < Matrix(differences(n)).norm <= true * (1 + 1e-12)
