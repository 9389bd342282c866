"""One step of Algorithm 1, dual step first, and how far it went."""

from pdbench._algorithms.metric import Metric
from pdbench._algorithms.residuals import Residuals
from pdbench._kernels.formulas import Formula, Stages, assign, sqrt, total
from pdbench._model.objective import Objective
from pdbench._model.point import Point


def step(problem: Objective, metric: Metric, old: Point, new: Point) -> Stages:
    """It leaves `new` with all its products but ∇f2."""
    stages = []
    for (g, _), sigma, y, Ax, y_new in zip(
        problem.terms, metric.sigma, old.y, old.Ax, new.y, strict=True
    ):
        stages += assign(y_new, g.conjugate_prox_of(y + sigma * Ax, sigma))
    stages += new.adjoint_stages()
    reflected = new.Aty + (new.Aty - old.Aty)
    moved = old.x - metric.times_tau(reflected + old.gradient)
    stages += assign(new.x, problem.f.prox_of(moved, metric.tau))
    return stages + new.forward_stages() + new.loss_stages()


def residuals(metric: Metric, old: Point, new: Point) -> Residuals:
    primal = metric.over_tau(old.x - new.x) + (old.Aty - new.Aty) + (new.gradient - old.gradient)
    duals = zip(metric.sigma, old.y, new.y, old.Ax, new.Ax, strict=True)
    return Residuals(
        primal, [(y - y_new) / sigma + (Ax - Ax_new) for sigma, y, y_new, Ax, Ax_new in duals]
    )


def step_norm(metric: Metric, old: Point, new: Point) -> Formula:
    """‖z‖²_V = ‖x‖²/τ + 2⟨x, Aᵀy⟩ + ‖y‖²/σ."""
    dx = old.x - new.x
    squares = total(dx * (metric.over_tau(dx) + 2 * (old.Aty - new.Aty)))
    for sigma, y, y_new in zip(metric.sigma, old.y, new.y, strict=True):
        dy = y - y_new
        squares += total(dy * dy / sigma)
    return sqrt(abs(squares))  # it is below 0 only by rounding, or if the steps are too long
