import math
from collections.abc import Callable, Sequence
from numbers import Real

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._checks import BadAnswer, brief
from pdbench._kernels.formulas import Array
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step

RuleFunction = Callable[[Step], float | Sequence[float] | Array]


class UserRule(Rule):
    """A user's callable. It is called every epoch, and returns s, or one s for each term."""

    def __init__(self, rule: RuleFunction, method: Method) -> None:
        self.rule, self._method = rule, method

    def __call__(self, step: Step) -> float:
        answer = self.rule(step)
        if type(answer) is float and 0 < answer < math.inf:  # the usual case, in every epoch
            return answer
        given = answer.tolist() if isinstance(answer, np.ndarray) else answer
        if not isinstance(given, list | tuple):
            return self._checked(given, given, step)
        problem, metric = self._method.problem, self._method.metric
        if len(given) != (count := len(problem.terms)):
            cure = f"return one number, or one for each term, of which this problem has {count}"
            raise self._refusal(given, step, cure)
        each_s = [self._checked(s, given, step) for s in given]
        if count > 1:
            metric.split(problem)
            metric.shares = [s / each_s[0] for s in each_s]
        return each_s[0]

    def _checked(self, s: object, answer: object, step: Step) -> float:
        if isinstance(s, Real) and 0 < float(s) < math.inf:
            return float(s)
        raise self._refusal(answer, step, "s must be finite and above 0")

    def _refusal(self, answer: object, step: Step, cure: str) -> BadAnswer:
        found = f"the strategy returned {brief(answer)} at epoch {step.epoch}"
        return BadAnswer(f"{found}: {cure}", self.rule)
