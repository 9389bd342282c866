import math
from collections.abc import Callable
from numbers import Real
from typing import Any

from pdbench._checks import brief
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step


class BadAnswer(ValueError):
    line: int  # where the rule that gave it is defined


class Own(Rule):
    """A user's callable. It is called every epoch, and what it returns is checked."""

    def __init__(self, rule: Callable[[Step], float]) -> None:
        self.rule = rule

    def __call__(self, step: Step) -> float:
        s = self.rule(step)
        if (type(s) is float or isinstance(s, Real)) and 0 < s < math.inf:
            return float(s)
        error = BadAnswer(
            f"the strategy returned {brief(s)} at epoch {step.epoch}: s must be finite and above 0"
        )
        function: Any = getattr(self.rule, "func", self.rule)
        code = getattr(function, "__code__", None) or getattr(function.__call__, "__code__", None)
        error.line = code.co_firstlineno if code else 1
        raise error
