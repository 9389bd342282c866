"""A file for each rule, and an entry here that fits it to the algorithm."""

import math
from collections.abc import Callable
from typing import Annotated, Literal

from pdbench._algorithms.method import Method
from pdbench._algorithms.methods.admm import Admm
from pdbench._algorithms.recipes import response_for
from pdbench._algorithms.residuals import Norm
from pdbench._algorithms.structure import structure_of
from pdbench._options import Between
from pdbench._strategies import samples
from pdbench._strategies.balance import Balance
from pdbench._strategies.combined import BalanceOrMonitor, BalanceThenTrial
from pdbench._strategies.constant import Constant
from pdbench._strategies.controller import Controller
from pdbench._strategies.first_weights import FirstWeights
from pdbench._strategies.monitor import Monitor
from pdbench._strategies.movement import Movement
from pdbench._strategies.primal_weight import PrimalWeight
from pdbench._strategies.rule import Rule
from pdbench._strategies.spectral import best_s
from pdbench._strategies.step import Step
from pdbench._strategies.trial import Trial

Model = Literal["iid", "ar1"]
Share = Annotated[float, Between(0, 1)]
Factor = Annotated[float, Between(1)]


def _constant(method: Method) -> Rule:
    """Keep s."""
    return Constant()


def _balance(
    method: Method,
    *,
    norm: Norm | None = None,
    alpha: Share = Balance.alpha,
    decay: Share = Balance.decay,
    imbalance: Factor = Balance.imbalance,
) -> Balance:
    """Balance the primal and the dual residual (Algorithm 3)."""
    method.steering_norm = norm
    return Balance(alpha, decay, imbalance)


def _monitor(method: Method, *, model: Model = "iid") -> Rule:
    """Try other values of s, and keep what converges faster (Algorithms 5 and 7)."""
    return _trial(method, model) if method.random else Monitor()


def _both(
    method: Method,
    *,
    model: Model = "iid",
    norm: Norm | None = None,
    alpha: Share = Balance.alpha,
    decay: Share = Balance.decay,
    imbalance: Factor = Balance.imbalance,
) -> Rule:
    """Balance to get near a good s, and monitor from there."""
    balance = _balance(method, norm=norm, alpha=alpha, decay=decay, imbalance=imbalance)
    if method.random:
        return BalanceThenTrial(balance, _trial(method, model))
    return BalanceOrMonitor(balance)


def _strong_convexity(method: Method) -> Rule:
    """Set s = √(μ_f/μ_g*), where both are known (§2.3)."""
    return Constant(_matched_s(method))


def _spectral(method: Method) -> Rule:
    """Set the s of the smallest spectral radius, on a small quadratic problem (§4.1)."""
    return Constant(best_s(method.problem, _matched_s(method)))


def _pdlp_weight(method: Method) -> Rule:
    """PDLP's primal weight: at a restart, go half way to ‖Δy‖/‖Δx‖."""
    return PrimalWeight(method)


def _cupdlpx(method: Method) -> Rule:
    """cuPDLPx's controller: at a restart, go nearly all the way."""
    return Controller(method)


def _auto(method: Method) -> Rule:
    """Find s from the data and from how far x and y move. It needs no first s."""
    if isinstance(method, Admm):
        return FirstWeights(method)
    return (
        Movement(method, response_for(structure_of(method.problem))) if method.has_s else Constant()
    )


def _matched_s(method: Method) -> float:
    problem = method.problem
    return math.sqrt(problem.f.strong_convexity * max(g.smoothness for g, _ in problem.terms))


def _trial(method: Method, model: Model) -> Trial:
    problem = method.problem

    def measure(step: Step) -> float:
        # If f is strongly convex the dual point needs no scaling, and the gap falls smoothly.
        if problem.f.strong_convexity and not problem.no_certificate:
            return method.measures.values(method.point).gap
        return step.smoothed_gap

    return Trial(measure, getattr(samples, model), method.s, problem.layout.size)


STRATEGIES: dict[str, Callable[..., Rule]] = {
    "constant": _constant,
    "balance": _balance,
    "monitor": _monitor,
    "balance+monitor": _both,
    "strong-convexity": _strong_convexity,
    "spectral": _spectral,
    "pdlp-weight": _pdlp_weight,
    "cupdlpx": _cupdlpx,
    "auto": _auto,
}
