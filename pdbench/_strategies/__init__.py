"""A file for each rule, and a line here."""

from collections.abc import Callable

from pdbench._algorithms.method import Method
from pdbench._strategies.balance import Balance
from pdbench._strategies.constant import Constant
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step
from pdbench._strategies.trial import Trial


def _constant(method: Method) -> Rule:
    """Keep s."""
    return Constant()


def _balance(method: Method) -> Rule:
    """Balance the primal and the dual residual (Algorithm 3)."""
    return Balance()


def _monitor(method: Method) -> Rule:
    """Try other values of s, and keep what converges faster (Algorithm 7)."""
    problem = method.space.problem

    def gap(step: Step) -> float:
        return method.measures.values(method.point).gap

    # If f is strongly convex the dual point needs no scaling, and the gap falls smoothly.
    measure = gap if problem._f._strong_convexity else Step.smoothed_gap.fget  # type: ignore[attr-defined]
    return Trial(measure, method.s, problem._A.shape[1])


STRATEGIES: dict[str, Callable[..., Rule]] = {
    "constant": _constant,
    "balance": _balance,
    "monitor": _monitor,
}
