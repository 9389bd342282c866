"""CVXPY models of the usual kinds. `size` is 1 or 10, and scales the count of variables."""

import cvxpy as cp
import numpy as np
import scipy.sparse as sp


def _sparse(rng, m, n, per_row=8):
    return sp.random_array((m, n), density=min(1, per_row / n), rng=rng, data_sampler=rng.normal)


def portfolio(rng, size):
    n, k = 300 * size, 20
    F, x = rng.normal(size=(n, k)) * (rng.random((n, k)) < 0.5), cp.Variable(n)
    risk = cp.sum_squares(F.T @ x) + cp.sum_squares(cp.multiply(np.sqrt(rng.random(n) * 4), x))
    return cp.Problem(cp.Maximize(rng.normal(size=n) @ x - risk), [cp.sum(x) == 1, x >= 0])


def control(rng, size, start=None):
    """`start` may be a parameter."""
    n, m, steps = 12, 4, 20 * size
    A, B = np.eye(n) + 0.1 * rng.normal(size=(n, n)), rng.normal(size=(n, m))
    A /= np.abs(np.linalg.eigvals(A)).max()
    x, u = cp.Variable((n, steps + 1)), cp.Variable((m, steps))
    first = 3 * rng.normal(size=n) if start is None else start
    rules = [x[:, 0] == first, x[:, 1:] == A @ x[:, :-1] + B @ u, u <= 0.3, u >= -0.3]
    return cp.Problem(cp.Minimize(cp.sum_squares(x) + 0.1 * cp.sum_squares(u)), rules)


def logistic(rng, size):
    m, n = 300 * size, 30 * size
    A, x = _sparse(rng, m, n), cp.Variable(n)
    b = np.sign(A @ rng.normal(size=n) + rng.normal(size=m))
    return cp.Problem(cp.Minimize(cp.sum(cp.logistic(-cp.multiply(b, A @ x))) + cp.norm1(x)))


def group_lasso(rng, size):
    m, groups = 200 * size, 20 * size
    A, x = _sparse(rng, m, 5 * groups), cp.Variable((5, groups))
    truth = rng.normal(size=(5, groups)) * (rng.random(groups) < 0.2)
    b = A @ truth.ravel("F") + 0.3 * rng.normal(size=m)
    fit = cp.sum_squares(A @ cp.vec(x, order="F") - b)
    return cp.Problem(cp.Minimize(fit + 8 * cp.sum(cp.norm(x, axis=0))))


def covariance(rng, size):
    """A sparse inverse covariance."""
    n = round(12 * size**0.5)
    samples = rng.normal(size=(5 * n, n)) @ (np.eye(n) + 0.5 * _sparse(rng, n, n, 1).toarray())
    S, X = np.cov(samples.T), cp.Variable((n, n), symmetric=True)
    return cp.Problem(cp.Minimize(cp.trace(S @ X) - cp.log_det(X) + 0.1 * cp.sum(cp.abs(X))))


def max_cut(rng, size):
    n = round(30 * size**0.5)
    W, X = np.triu(rng.random((n, n)) < 0.2, 1), cp.Variable((n, n), PSD=True)
    return cp.Problem(cp.Maximize(cp.sum(cp.multiply(W, 1 - X)) / 2), [cp.diag(X) == 1])


def svm(rng, size):
    m, n = 300 * size, 30 * size
    A, x, shift = _sparse(rng, m, n), cp.Variable(n), cp.Variable()
    b = np.sign(A @ rng.normal(size=n) + rng.normal(size=m))
    hinges = cp.pos(1 - cp.multiply(b, A @ x + shift))
    return cp.Problem(cp.Minimize(cp.sum(hinges) + cp.sum_squares(x)))


def huber(rng, size):
    m, n = 300 * size, 30 * size
    A, x = _sparse(rng, m, n), cp.Variable(n)
    b = A @ rng.normal(size=n) + rng.standard_t(2, m)
    return cp.Problem(cp.Minimize(cp.sum(cp.huber(A @ x - b))))


def robust_program(rng, size):
    m, n = 10 * size, 30 * size
    x = cp.Variable(n)
    rows = [
        _sparse(rng, 1, n) @ x + cp.norm(0.3 * _sparse(rng, 5, n) @ x) <= 1 + rng.random()
        for _ in range(m)
    ]
    return cp.Problem(cp.Maximize(rng.normal(size=n) @ x), [*rows, cp.abs(x) <= 1])


def entropy(rng, size):
    m, n = 20 * size, 200 * size
    A, x, weights = _sparse(rng, m, n, 30), cp.Variable(n), rng.dirichlet(np.ones(n))
    return cp.Problem(cp.Maximize(cp.sum(cp.entr(x))), [A @ x == A @ weights, cp.sum(x) == 1])


def completion(rng, size):
    """The matrix of least nuclear norm with half its entries given."""
    n = round(12 * size**0.5)
    truth, X = rng.normal(size=(n, 2)) @ rng.normal(size=(2, n)), cp.Variable((n, n))
    known = np.nonzero(rng.random((n, n)) < 0.5)
    return cp.Problem(cp.Minimize(cp.normNuc(X)), [X[known] == truth[known]])


def inpainting(rng, size):
    n = round(20 * size**0.5)
    rows, columns = np.mgrid[:n, :n] / n
    truth, X = (np.hypot(rows - 0.5, columns - 0.4) < 0.3) + rows, cp.Variable((n, n))
    known = np.nonzero(rng.random((n, n)) < 0.4)
    return cp.Problem(cp.Minimize(cp.tv(X)), [X[known] == truth[known]])


# Every third was set aside until the design was fixed.
MODELS = (
    *(portfolio, control, svm, logistic, group_lasso, robust_program),
    *(covariance, max_cut, completion, huber, entropy, inpainting),
)
