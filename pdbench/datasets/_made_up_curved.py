"""Made-up quadratic and cone programs. The suite of `rank` has them, so they never change."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.random import RandomState

from pdbench.functions import ExponentialCone, SecondOrderCone, SemidefiniteCone
from pdbench.functions._cones.cone import Cone

inf = np.inf


class Made(NamedTuple):
    c: Any
    A: Any
    bounds: tuple[Any, ...]  # of the rows that are in no cone, and of x
    P: Any = None
    cone: tuple[Cone, int] | None = None  # that the last rows are in, and how many those are


def _portfolio(rng: RandomState, assets: int = 150, factors: int = 8) -> Made:
    """Shares of a budget, for the best return less the risk of a factor model."""
    loadings = rng.randn(assets, factors) * 0.1
    risk = loadings @ loadings.T + np.diag(0.01 + 0.05 * rng.rand(assets))
    return Made(-0.1 * rng.rand(assets), np.ones((1, assets)), (1, 1, 0, 0.05), 5 * risk)


def _control(rng: RandomState, states: int = 8, inputs: int = 3, steps: int = 25) -> Made:
    """Bounded inputs that bring a linear system to rest."""
    turn, push = (
        np.linalg.qr(np.eye(states) + 0.1 * rng.randn(states, states)),
        rng.randn(states, inputs),
    )
    dynamics = turn.Q * np.sign(turn.R.diagonal())
    of_states = sp.eye_array(steps * states) - sp.kron(sp.eye_array(steps, k=-1), dynamics)
    A = sp.hstack([of_states, sp.kron(sp.eye_array(steps), -0.1 * push)])
    first, counts = (
        np.r_[3 * rng.randn(states), np.zeros((steps - 1) * states)],
        steps * np.array([states, inputs]),
    )
    most = np.repeat([inf, 1], counts)
    return Made(0, A, (first, first, -most, most), sp.diags_array(np.repeat([1, 0.1], counts)))


def _kernel_svm(rng: RandomState, points: int = 150) -> Made:
    """The dual of a support vector machine with a Gaussian kernel."""
    places = rng.randn(points) + 1j * rng.randn(points)
    labels = np.sign(np.abs(places) - 1.2 + 0.3 * rng.randn(points))
    kernel = np.exp(-(np.abs(places[:, None] - places) ** 2))
    return Made(-1, labels[None], (0, 0, 0, 10), labels[:, None] * kernel * labels)


def _convex_fit(rng: RandomState, points: int = 100) -> Made:
    """The convex sequence that is nearest to noisy data."""
    data = np.linspace(-1, 2, points) ** 2 + 0.3 * rng.randn(points)
    bends = sp.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(points - 2, points))
    return Made(-data, bends, (0, inf, -inf, inf), sp.eye_array(points))


def _network(rng: RandomState, hubs: int = 20, links: int = 120) -> Made:
    """Places for hubs, with the least total length of links to fixed customers."""
    ends = sp.coo_array((np.ones(links), (np.arange(links), np.arange(links) % hubs)))
    of_places = sp.kron(ends, np.eye(3, 2, k=-1))
    A = sp.hstack([of_places, sp.kron(sp.eye_array(links), np.eye(3, 1))])
    customers = np.c_[np.zeros(links), 100 * rng.rand(links, 2)].ravel()
    c = np.r_[np.zeros(2 * hubs), 1 + 4 * rng.rand(links)]
    return Made(c, A, (0, 0, -inf, inf), cone=(SecondOrderCone(3, customers), 3 * links))


def _robust(rng: RandomState, m: int = 20, n: int = 30, doubts: int = 5) -> Made:
    """Production within limits that must hold wherever their coefficients are in an ellipsoid."""
    A = np.concatenate([-rng.rand(m, 1, n), 0.2 * rng.randn(m, doubts, n)], axis=1)
    limits = np.c_[-5 - 5 * rng.rand(m), np.zeros((m, doubts))].ravel()
    cone = SecondOrderCone(1 + doubts, limits), len(limits)
    return Made(-rng.rand(n), A.reshape(-1, n), (0, 0, 0, 2), cone=cone)


def _entropy(rng: RandomState, m: int = 10, n: int = 60) -> Made:
    """The weights of largest entropy that have given moments."""
    moments = np.vstack([np.ones(n), rng.randn(m, n)])
    given, eye = moments @ (2 * rng.rand(n)), sp.eye_array(n)
    # (t, x, 1) is in the cone if t ≤ −x log x.
    blocks = [[moments, None], [sp.kron(eye, [[0], [1], [0]]), sp.kron(eye, [[1], [0], [0]])]]
    cone = ExponentialCone(np.tile([0, 0, -1], n)), 3 * n
    return Made(np.repeat([0, -1], n), sp.block_array(blocks), (given, given, -inf, inf), cone=cone)


def _max_cut(rng: RandomState, nodes: int = 20) -> Made:
    """The semidefinite relaxation of a largest cut. x is a triangle, as the cone takes it."""
    on_diagonal = np.equal(*np.triu_indices(nodes))
    size = len(on_diagonal)
    weights = (rng.rand(size) < 0.3) * ~on_diagonal * rng.rand(size)
    bounds = 0, 0, np.where(on_diagonal, 1, -inf), np.where(on_diagonal, 1, inf)
    return Made(weights, sp.eye_array(size), bounds, cone=(SemidefiniteCone(nodes), size))


CURVED: dict[str, Callable[[RandomState], Made]] = {
    "portfolio": _portfolio,
    "control": _control,
    "kernel-svm": _kernel_svm,
    "convex-fit": _convex_fit,
    "network": _network,
    "robust": _robust,
    "entropy": _entropy,
    "max-cut": _max_cut,
}
