import math
from collections.abc import Callable
from numbers import Real

from pdbench._checks import BadAnswer, brief
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step


class Own(Rule):
    """A user's callable. It is called every epoch, and what it returns is checked."""

    def __init__(self, rule: Callable[[Step], float]) -> None:
        self.rule = rule

    def __call__(self, step: Step) -> float:
        s = self.rule(step)
        if (type(s) is float or isinstance(s, Real)) and 0 < s < math.inf:
            return float(s)
        found = f"the strategy returned {brief(s)} at epoch {step.epoch}"
        raise BadAnswer(f"{found}: s must be finite and above 0", self.rule)
