import numpy as np
import optima
import plain
import pytest
from scipy.optimize import linprog
from sklearn.linear_model import Lasso

import pdbench

ALGORITHMS = ["vu-condat", "tri-pd", "pure-cd"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("row", optima.ROWS)
def test_the_gap_bounds_the_error_on_real_data(row, algorithm, libsvm):
    epochs = 300 if row["dataset"] == "cameraman" else 2000
    result = pdbench.solve(optima.build(row, libsvm), algorithm, "constant", max_epochs=epochs)
    optima.assert_certified(result, row)
    assert np.isfinite(result.log.gap).all()


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("name", plain.NAMES)
def test_the_gap_closes(name, algorithm):
    result = pdbench.solve(plain.make(name, "sparse").ours, algorithm, "constant", tol=1e-9)
    assert result.status == "converged"
    assert result.gap <= 1e-9 * (1 + 2 * result.objective)


def test_lasso_agrees_with_scikit_learn():
    A, b = plain.table()
    theirs = Lasso(0.3 / len(b), fit_intercept=False, tol=1e-14).fit(A, b).coef_
    ours = pdbench.solve(plain.make("lasso").ours, tol=1e-13).x
    np.testing.assert_allclose(ours, theirs, atol=1e-6)
    assert ((ours == 0) == (theirs == 0)).all()


def test_sparse_svm_agrees_with_highs():
    A, b = plain.table()
    (m, n), signed = A.shape, b[:, None] * A
    costs = np.r_[np.full(2 * n, 0.3), np.ones(m)]
    theirs = linprog(costs, A_ub=np.hstack([-signed, signed, -np.eye(m)]), b_ub=-np.ones(m)).fun
    ours = pdbench.solve(plain.make("sparse-svm").ours, tol=1e-9)
    assert ours.objective == pytest.approx(theirs, rel=1e-8)
