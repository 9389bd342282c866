import math

from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step


class Constant(Rule):
    wake = math.inf

    def __init__(self, first: float | None = None) -> None:
        self.first = first

    def __call__(self, step: Step) -> float:
        return step.s
