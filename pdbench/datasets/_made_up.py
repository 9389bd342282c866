"""Made-up linear programs of common kinds. The suite of `rank` has them, so they never change."""

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import RandomState  # whose numbers are the same in every version

from pdbench.datasets._made_up_curved import CURVED, Made
from pdbench.datasets._programs import Program
from pdbench.operators._layout import Layout

inf = np.inf


def _shipping(rng: RandomState, n: int = 30) -> tuple[Any, ...]:
    """From depots to shops, at a cost of the distance."""
    depots, shops = rng.rand(2, n) + 1j * rng.rand(2, n)
    each, every = sp.eye_array(n), np.ones((1, n))
    A = sp.vstack([sp.kron(each, every), sp.kron(every, each)])
    stock, demand = 120 + 100 * rng.rand(n), 100 + 100 * rng.rand(n)
    bounds = np.r_[np.full(n, -inf), demand], np.r_[stock, np.full(n, inf)]
    return np.abs(depots[:, None] - shops).ravel(), A, *bounds, 0, inf


def _planning(rng: RandomState, goods: int = 8, weeks: int = 30) -> tuple[Any, ...]:
    """What to make and what to store each week, with the hours of one plant."""
    size, hours = goods * weeks, 10 ** rng.uniform(-1, 1, goods)
    demand = rng.rand(weeks, goods) * (2 + np.sin(np.arange(weeks) / -3))[:, None] * 10 / hours
    carried = sp.eye_array(size, k=-goods) - sp.eye_array(size)
    A = sp.block_array(
        [[sp.eye_array(size), carried], [sp.kron(sp.eye_array(weeks), [hours]), None]]
    )
    bounds = np.r_[demand.ravel(), np.zeros(weeks)], np.r_[demand.ravel(), np.full(weeks, 100)]
    return np.r_[5 + 5 * rng.rand(size), rng.rand(size)], A, *bounds, 0, inf


def _covering(rng: RandomState, m: int = 150, n: int = 400) -> tuple[Any, ...]:
    """Shifts that cover every task."""
    return rng.randint(1, 100, n), 1.0 * (rng.rand(m, n) < 0.04), 1, inf, 0, 1


def _blending(rng: RandomState, m: int = 40, n: int = 80) -> tuple[Any, ...]:
    """A mixture whose contents, in very different units, are each within a range."""
    A = rng.rand(m, n) * (rng.rand(m, n) < 0.2) * 10 ** rng.uniform(-2, 3, (m, 1))
    usual = A @ rng.rand(n)
    return 10 ** rng.uniform(0, 2, n), A, 0.9 * usual, 1.1 * usual, 0, 3


def _policy(rng: RandomState, states: int = 100, actions: int = 4) -> tuple[Any, ...]:
    """The values of a Markov decision process, with a discount of 0.95."""
    m = states * actions
    moves = np.repeat(np.arange(m), 3), rng.randint(states, size=3 * m)
    chances = sp.coo_array((rng.dirichlet(np.ones(3), m).ravel(), moves), (m, states))
    A = sp.kron(sp.eye_array(states), np.ones((actions, 1))) - 0.95 * chances
    return 1, A, rng.rand(m), inf, -inf, inf


MAKERS: dict[str, Callable[..., Any]] = {
    "shipping": _shipping,
    "planning": _planning,
    "covering": _covering,
    "blending": _blending,
    "policy": _policy,
}
MADE_UP = (*MAKERS, *CURVED)


def made_up(name: str) -> Program:
    if name in MAKERS:
        c, A, *sides = MAKERS[name](RandomState(0))
        made = Made(c, A, tuple(sides))
    else:
        made = CURVED[name](RandomState(0))
    (m, n), (cone, in_cone) = made.A.shape, made.cone or (None, 0)
    sizes = n, m - in_cone, m - in_cone, n, n
    c, *bounds = (np.zeros(k) + v for k, v in zip(sizes, (made.c, *made.bounds), strict=True))
    names = {"names": [f"x{i + 1}" for i in range(n)], "row_names": [f"r{j + 1}" for j in range(m)]}
    keywords: dict[str, Any] = {"offset": 0.0, "maximise": False, **names}
    if made.P is not None:
        keywords["P"] = sp.csr_array(made.P)
    if cone:
        keywords["cones"] = [cone.fitted(Layout((in_cone,)), "its rows number")]
    return Program((c, sp.csc_array(made.A), *bounds), keywords)
