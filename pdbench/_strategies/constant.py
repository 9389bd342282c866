import math

from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step


class Constant(Rule):
    wake = math.inf

    def __call__(self, step: Step) -> float:
        return step.s
