"""Y. Malitsky and T. Pock, "A first-order primal-dual algorithm with linesearch", SIAM J. Optim.
28, 2018. Their β is σ/τ, and is that of vu-condat at the same s."""

import math
from functools import partial

from pdbench._algorithms.method import Setup
from pdbench._algorithms.outside.generated import Generated, Iterates, inner, ratio_of_steps
from pdbench._algorithms.outside.view import View
from pdbench.functions import SquaredDistance

MU, DELTA = 0.7, 0.99
LONGEST = 1e6  # times the safe step. While the iterates rest, any step would pass


def searching_y(problem: View, s: float, affine: bool) -> Iterates:
    """Algorithm 1. If the prox of g* is `affine`, a trial needs no product, as they remark."""
    f, g, A, safe = problem.f, problem.g, problem.A, DELTA / (s * problem.norm)
    (x, y), tau, theta = problem.start(), safe, 1.0
    Ax, Aty = A.matvec(x), A.rmatvec(y)
    if affine:
        w = g.smoothness
        Atb, AtAx = A.rmatvec(-2 / w * g.prox_conjugate(0 * y, w)), A.rmatvec(Ax)
    while True:
        x = f.prox(x - tau * Aty, tau)
        Ax, Ax_old = A.matvec(x), Ax
        if affine:
            AtAx, AtAx_old = A.rmatvec(Ax), AtAx
        theta = min(math.sqrt(1 + theta), LONGEST * safe / tau)
        while True:
            sigma = s * s * theta * tau
            y_new = g.prox_conjugate(y + sigma * (Ax + theta * (Ax - Ax_old)), sigma)
            if affine:
                Aty_new = (Aty + sigma * (AtAx + theta * (AtAx - AtAx_old) - Atb)) / (1 + sigma / w)
            else:
                Aty_new = A.rmatvec(y_new)
            dy, dAty = y_new - y, Aty_new - Aty
            stretched = sigma * theta * tau * inner(dAty, dAty)
            if theta * tau <= safe or stretched <= DELTA**2 * inner(dy, dy):
                break
            theta *= MU
        y, Aty, tau = y_new, Aty_new, theta * tau
        yield x, y


def searching_x(problem: View, s: float) -> Iterates:
    """Algorithm 4, on the dual problem, so that its smooth part is f2."""
    f, g, A, f2 = problem.f, problem.g, problem.A, problem.f2
    assert f2
    s = ratio_of_steps(problem, s)
    safe = DELTA / (s * problem.norm + f2.lipschitz)
    (x, y), tau, theta = problem.start(), safe, 1.0
    Ax, Aty, value = A.matvec(x), A.rmatvec(y), f2.value(x)
    while True:
        y = g.prox_conjugate(y + s * s * tau * Ax, s * s * tau)
        Aty, Aty_old, gradient = A.rmatvec(y), Aty, f2.gradient(x)
        theta = min(math.sqrt(1 + theta), LONGEST * safe / tau)
        while True:
            step = theta * tau
            x_new = f.prox(x - step * (Aty + theta * (Aty - Aty_old) + gradient), step)
            Ax_new, value_new = A.matvec(x_new), f2.value(x_new)
            dx, dAx = x_new - x, Ax_new - Ax
            curved = 2 * step * (value_new - value - inner(gradient, dx))
            if step <= safe or (s * step) ** 2 * inner(dAx, dAx) + curved <= DELTA * inner(dx, dx):
                break
            theta *= MU
        x, Ax, value, tau = x_new, Ax_new, value_new, step
        yield x, y


class MalitskyPock(Generated):
    """Malitsky and Pock's line search for the length of the steps."""

    def __init__(self, setup: Setup) -> None:
        problem = setup.workspace.problem
        g = problem.g
        affine = isinstance(g, SquaredDistance) and isinstance(g.weight, float) and g.weight > 0
        super().__init__(
            setup, searching_x if problem.loss else partial(searching_y, affine=affine)
        )
