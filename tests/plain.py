"""The problems and the algorithms in plain NumPy, written from the formulas alone."""

from dataclasses import dataclass
from itertools import islice

import numpy as np
import scipy.sparse as sp

from pdbench import problems

GAMMA = 0.99
NAMES = ["toy", "ridge", "lasso", "sparse-svm", "sqrt-lasso", "fused-lasso", "tv-l1", "tv-l2"]
CASES = [(name, "dense") for name in NAMES] + [(name, "sparse") for name in NAMES[1:6]]


def soft(v, t):
    return np.sign(v) * np.maximum(np.abs(v) - t, 0)


def gradient_matrix(height, width):
    def forward(n):
        D = np.eye(n, k=1) - np.eye(n)
        D[-1] = 0
        return D

    return np.vstack(
        [np.kron(forward(height), np.eye(width)), np.kron(np.eye(height), forward(width))]
    )


def sparse_gradient(shape, spacing=None):
    """Of any number of axes, from index arrays."""
    index, blocks = np.arange(np.prod(shape)).reshape(shape), []
    for axis, h in enumerate(spacing or [1] * len(shape)):
        here, ahead = (np.delete(index, end, axis).ravel() for end in (-1, 0))
        values = np.repeat([-1 / h, 1 / h], len(here))
        places = np.tile(here, 2), np.r_[here, ahead]
        blocks.append(sp.coo_array((values, places), shape=(index.size, index.size)))
    return sp.vstack(blocks, "csr")


class Sparse(sp.csr_array):
    def __len__(self):
        return self.shape[0]


def lengths(y):
    return np.hypot(*y.reshape(2, -1))


@dataclass
class Plain:
    ours: object
    A: np.ndarray
    x0: np.ndarray
    f: object
    prox_f: object
    g: object
    g_star: object
    prox_g_star: object
    B: np.ndarray = None
    b: np.ndarray = None
    blocks: np.ndarray = None

    def __post_init__(self):
        m, n = self.A.shape
        if self.B is None:
            self.B, self.b = np.zeros((1, n)), np.zeros(1)
        if self.blocks is None:
            self.blocks = np.arange(m)
        self.norm, self.L = np.linalg.norm(self.A, 2), np.linalg.norm(self.B, 2) ** 2

    def grad(self, x):
        return self.B.T @ (self.B @ x - self.b)

    def objective(self, x):
        return self.f(x) + np.sum((self.B @ x - self.b) ** 2) / 2 + self.g(self.A @ x)

    def smoothed_gap(self, x, y, bx=1.0, by=1.0):
        A = self.A
        y1 = self.prox_g_star(y + A @ x / by, 1 / by)
        x1 = self.prox_f(x - (self.grad(x) + A.T @ y) / bx, 1 / bx)
        return (
            (self.f(x) - self.f(x1) + self.grad(x) @ (x - x1) + (A @ x) @ y1 - (A @ x1) @ y)
            + (self.g_star(y) - self.g_star(y1))
            - (bx / 2 * np.sum((x1 - x) ** 2) + by / 2 * np.sum((y1 - y) ** 2))
        )


def table(storage="dense", m=23, n=11):
    rng = np.random.default_rng(5)
    A = rng.normal(size=(m, n))
    if storage == "sparse":
        A *= rng.random((m, n)) < 0.2
        A[3], A[:, 4] = 0, 0
    return A, np.where(rng.random(m) < 0.5, -1.0, 1.0)


def make(name, storage="dense"):
    A, b = table(storage)
    n, lam = A.shape[1], 0.3
    image = np.random.default_rng(6).random((5, 7))
    flat = image.ravel()
    l1 = (lambda x: lam * np.abs(x).sum()), (lambda v, t: soft(v, lam * t))
    squares = (
        lambda z: np.sum((z - b) ** 2) / 2,
        lambda y: y @ y / 2 + b @ y,
        lambda v, t: (v - t * b) / (1 + t),
    )
    tv = (
        lambda z: lengths(z).sum(),
        lambda y: 0,
        lambda v, t: v / np.tile(np.maximum(1, lengths(v)), 2),
    )
    pixels = {"blocks": np.tile(np.arange(flat.size), 2)}
    zero = np.zeros(n)
    if name == "toy":
        D = (1.001 * np.eye(30) - np.eye(30, k=1))[:-1]
        f = (lambda x: 0.005 * x @ x), (lambda v, t: v / (1 + 0.01 * t))
        g = (lambda z: 5 * z @ z), (lambda y: 0.05 * y @ y), (lambda v, t: v / (1 + 0.1 * t))
        return Plain(problems.toy(), D, np.ones(30), *f, *g)
    if name == "ridge":
        f = (lambda x: lam / (2 * n) * x @ x), (lambda v, t: v / (1 + t * lam / n))
        return Plain(problems.ridge(A, b, lam), A, zero, *f, *squares)
    if name == "lasso":
        return Plain(problems.lasso(A, b, lam), A, zero, *l1, *squares)
    if name == "sparse-svm":
        g = (
            lambda z: np.maximum(0, 1 - b * z).sum(),
            lambda y: b @ y,
            lambda v, t: b * np.clip(b * v - t, -1, 0),
        )
        return Plain(problems.sparse_svm(A, b, lam), A, zero, *l1, *g)
    if name == "sqrt-lasso":
        g = (
            lambda z: np.linalg.norm(z - b),
            lambda y: b @ y,
            lambda v, t: (v - t * b) / max(1, np.linalg.norm(v - t * b)),
        )
        return Plain(problems.sqrt_lasso(A, b, lam), A, zero, *l1, *g, blocks=np.zeros(len(b), int))
    if name == "fused-lasso":
        g = (lambda z: 0.7 * np.abs(z).sum()), (lambda y: 0), (lambda v, t: np.clip(v, -0.7, 0.7))
        return Plain(
            problems.fused_lasso(A, b, lam, 0.7), np.diff(np.eye(n), axis=0), zero, *l1, *g, A, b
        )
    D = gradient_matrix(*image.shape)
    if name == "tv-l1":
        f = (lambda x: 1.2 * np.abs(x - flat).sum()), (lambda v, t: flat + soft(v - flat, 1.2 * t))
        return Plain(problems.tv_l1(image, 1.2), D, flat, *f, *tv, **pixels)
    f = (lambda x: 3 * np.sum((x - flat) ** 2)), (lambda v, t: (v + 6 * t * flat) / (1 + 6 * t))
    return Plain(problems.tv_l2(image, 3), D, flat, *f, *tv, **pixels)


def vu_condat_step(P, x, y, s):
    """The next point, τ, σ, and the step's norm."""
    A = P.A
    sigma = np.sqrt(GAMMA) * s / P.norm
    tau = GAMMA / (sigma * P.norm**2 + P.L / 2)
    y1 = P.prox_g_star(y + sigma * A @ x, sigma)
    x1 = P.prox_f(x - tau * P.grad(x) - tau * A.T @ (2 * y1 - y), tau)
    dx, dy = x - x1, y - y1
    return x1, y1, tau, sigma, np.sqrt(dx @ dx / tau + 2 * (A @ dx) @ dy + dy @ dy / sigma)


def vu_condat(P, schedule, order=1):
    """Each algorithm yields x, y, the two residuals' norms, and the step's norm."""
    A, x, y = P.A, P.x0, np.zeros(len(P.A))
    for s in schedule:
        x1, y1, tau, sigma, norm = vu_condat_step(P, x, y, s)
        p = (x - x1) / tau + P.grad(x1) - P.grad(x) + A.T @ (y - y1)
        d = (y - y1) / sigma + A @ (x - x1)
        x, y = x1, y1
        yield x, y, np.linalg.norm(p, order), np.linalg.norm(d, order), norm


def tri_pd(P, schedule, order=1):
    A, x, y = P.A, P.x0, np.zeros(len(P.A))
    for s in schedule:
        sigma = np.sqrt(GAMMA) * s / P.norm
        tau = min(np.sqrt(GAMMA) / (s * P.norm), 2 * GAMMA / P.L if P.L else np.inf)
        xb = P.prox_f(x - tau * P.grad(x) - tau * A.T @ y, tau)
        y1 = P.prox_g_star(y + sigma * A @ xb, sigma)
        x1 = xb - tau * A.T @ (y1 - y)
        p, d = (x - x1) / tau + P.grad(xb) - P.grad(x), (y - y1) / sigma
        norm = np.sqrt(np.sum((x - x1) ** 2) / tau + np.sum((y - y1) ** 2) / sigma)
        x, y = x1, y1
        yield xb, y, np.linalg.norm(p, order), np.linalg.norm(d, order), norm


def pure_cd(P, schedule, exact=False, gamma=GAMMA, order=2):
    A, x, y = P.A, P.x0.copy(), np.zeros(len(P.A))
    n, rng = len(x), np.random.default_rng(0)
    touched = np.array([np.isin(P.blocks, P.blocks[column != 0]) for column in A.T])
    theta = np.maximum(touched.sum(axis=0), 1e-30)
    squares, pi = (A**2).sum(axis=0), theta / n
    c = np.sqrt(squares.max())
    for s in schedule:
        sigma = s / (theta * c)
        tau = gamma / ((P.B**2).sum(axis=0) + s * squares / c + 1e-30)
        x0, y0, ps, ds = x.copy(), y.copy(), [], []
        for i in rng.integers(n, size=n):
            yb = np.where(touched[i], P.prox_g_star(y + sigma * (A @ x), sigma), y)
            x1 = x.copy()
            x1[i] = P.prox_f(x - tau * (P.grad(x) + A.T @ yb), tau)[i]
            y1 = yb + sigma * theta * (A @ (x1 - x))
            d = (y - y1) / (sigma * np.sqrt(pi)) + np.sqrt(pi) * (theta - 1) * (A @ (x1 - x)) * n
            p = np.sqrt(n) * ((x - x1)[i] / tau[i] + (P.grad(x1) - P.grad(x))[i])
            x, y = x1, y1
            ps.append(p)
            ds.extend(d)
        p, d = np.array(ps) / np.sqrt(n), np.array(ds) / np.sqrt(n)
        yb = P.prox_g_star(y + sigma * (A @ x), sigma)
        if exact:
            xb = P.prox_f(x - tau * (P.grad(x) + A.T @ yb), tau)
            p = (x - xb) / tau + P.grad(xb) - P.grad(x)
            d = (y - yb) / sigma + A @ (x - xb)
        norm = np.sqrt(np.sum((x - x0) ** 2 / tau) + np.sum((y - y0) ** 2 / sigma))
        yield x, yb, np.linalg.norm(p, order), np.linalg.norm(d, order), norm


def balanced(algorithm, P, epochs, s, alpha=0.5, decay=0.95, imbalance=1.5, **options):
    """Algorithm 3 on one of those. It yields what that does, and the s that it then chooses."""
    schedule = [s]
    for x, y, p, d, norm in islice(algorithm(P, schedule, **options), epochs):
        if p >= imbalance * d:
            s, alpha = s * (1 - alpha), alpha * decay
        elif d >= imbalance * p:
            s, alpha = s / (1 - alpha), alpha * decay
        schedule.append(s)
        yield x, y, p, d, norm, s


def fista(P, weight, b, period, uphill):
    """For g = weight/2 ‖· − b‖². It yields x."""
    L, x, w, t, since = weight * P.norm**2, P.x0, P.x0, 1, 0
    while True:
        x1, since = P.prox_f(w - weight * P.A.T @ (P.A @ w - b) / L, 1 / L), since + 1
        t1 = (1 + np.sqrt(1 + 4 * t * t)) / 2
        if since == period or (uphill and (w - x1) @ (x1 - x) > 0):
            x, w, t, since = x1, x1, 1, 0
        else:
            x, w, t = x1, x1 + (t - 1) / t1 * (x1 - x), t1
        yield x
