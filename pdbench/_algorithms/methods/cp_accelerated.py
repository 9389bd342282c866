"""Algorithms 2 and 3 of A. Chambolle and T. Pock, "A first-order primal-dual algorithm for convex
problems with applications to imaging", J. Math. Imaging Vis. 40, 2011."""

import math

from pdbench._algorithms.method import Setup
from pdbench._algorithms.outside.generated import Generated, Iterates
from pdbench._algorithms.outside.view import View
from pdbench._model.objective import Objective

SHARE = 0.7  # of the strong convexity, as in their experiments


def accelerated(problem: View, s: float) -> Iterates:
    f, g, A, L = problem.f, problem.g, problem.A, problem.norm
    gamma, delta = f.strong_convexity, 1 / (g.smoothness or math.inf)
    tau, sigma, theta = 1 / (s * L), s / L, 1.0
    x, y = problem.start()
    if gamma and delta:
        mu = 2 * math.sqrt(gamma * delta) / L
        tau, sigma, theta = mu / (2 * gamma), mu / (2 * delta), 1 / (1 + mu)
    x_bar, y_bar = x, y
    while gamma:
        y = g.prox_conjugate(y + sigma * A.matvec(x_bar), sigma)
        x, old = f.prox(x - tau * A.rmatvec(y), tau), x
        if not delta:
            theta = 1 / math.sqrt(1 + 2 * SHARE * gamma * tau)
            tau, sigma = tau * theta, sigma / theta
        x_bar = x + theta * (x - old)
        yield x, y
    while True:  # the same, with the roles of x and y exchanged
        x = f.prox(x - tau * A.rmatvec(y_bar), tau)
        y, old = g.prox_conjugate(y + sigma * A.matvec(x), sigma), y
        theta = 1 / math.sqrt(1 + 2 * SHARE * delta * sigma)
        tau, sigma = tau / theta, sigma * theta
        y_bar = y + theta * (y - old)
        yield x, y


class CpAccelerated(Generated):
    """Chambolle and Pock's accelerated steps, where f or g* is strongly convex."""

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        is_smooth = 0 < max(g.smoothness for g, _ in problem.terms) < math.inf
        if problem.loss or not (problem.f.strong_convexity or is_smooth):
            return "it needs a strongly convex f or a smooth g, and no f2"
        return None

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, accelerated)
