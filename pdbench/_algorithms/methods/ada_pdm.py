"""adaPDM+, of P. Latafat, A. Themelis, L. Stella and P. Patrinos, "Adaptive proximal algorithms for
convex optimization under local Lipschitz continuity of the gradient", Math. Program., 2024.

The constants are those of their code. Their t is our s, and η estimates ‖A‖ along the steps.
"""

import math

from pdbench._algorithms.method import Setup
from pdbench._algorithms.outside.generated import Generated, Iterates, inner, ratio_of_steps
from pdbench._algorithms.outside.view import View

THETA, DELTA = 1.2, 1e-8
GROW, SHRINK = 2.0, 0.95
SMALLEST = 1e-6  # share of ‖A‖. While y rests, any η would pass


def ada_pdm(problem: View, s: float) -> Iterates:
    f, g, A, eta = problem.f, problem.g, problem.A, problem.norm
    gradient_at = problem.f2.gradient if problem.f2 else lambda x: 0 * x
    (x, y), s = problem.start(), ratio_of_steps(problem, s)
    tau = tau_old = 1 / (2 * THETA * s * eta + (problem.f2.lipschitz if problem.f2 else 0))
    Ax, Aty, gradient = A.matvec(x), A.rmatvec(y), gradient_at(x)
    while True:
        x, x_old = f.prox(x - tau * (gradient + Aty), tau), x
        Ax, Ax_old, gradient, gradient_old = A.matvec(x), Ax, gradient_at(x), gradient
        dx, change = x - x_old, gradient - gradient_old
        bend = tau * (tau * inner(change, change) - inner(change, dx)) / (inner(dx, dx) or math.inf)
        room = 1 - (2 * s * tau * eta * (1 + DELTA)) ** 2
        eta = max(SHRINK * eta, SMALLEST * problem.norm)
        while True:
            below = 2 * (1 + DELTA) * (bend + math.sqrt(bend**2 + room * (s * eta * tau) ** 2))
            rho = min(
                math.sqrt(1 + tau / tau_old),
                1 / (2 * THETA * s * eta * tau),
                math.sqrt(room / below) if below > 0 else math.inf,
            )
            sigma = s * s * rho * tau
            y_new = g.prox_conjugate(y + sigma * (Ax + rho * (Ax - Ax_old)), sigma)
            Aty_new = A.rmatvec(y_new)
            dy, dAty = y_new - y, Aty_new - Aty
            if eta >= problem.norm or inner(dAty, dAty) <= eta**2 * inner(dy, dy):
                break
            eta *= GROW
        y, Aty, tau, tau_old = y_new, Aty_new, rho * tau, tau
        yield x, y


class AdaPdm(Generated):
    """The adaptive primal-dual method of Latafat, Themelis, Stella and Patrinos."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, ada_pdm)
