"""What the rules of solvers for linear programs share."""

from abc import abstractmethod
from typing import Any

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._arrays import length
from pdbench._model.program import ConvexProgram
from pdbench._strategies.rule import Rule
from pdbench._strategies.step import Step


class AtRestarts(Rule):
    """It changes s when the algorithm restarts, by how far x and y have moved since it last did."""

    shortest: int  # of the epochs between changes. Its authors test for a restart only so often

    def __init__(self, method: Method) -> None:
        self._method, self._marks = method, _copies(method)
        self.wake = self.shortest

    @abstractmethod
    def updated(self, step: Step, dx: float, dy: float) -> float: ...

    def __call__(self, step: Step) -> float:
        if step.epoch < self.wake or self._method.last_restart != step.epoch:
            return step.s
        marks, self._marks = self._marks, _copies(self._method)
        self.wake = step.epoch + self.shortest
        dx, dy = (length(now - mark) for now, mark in zip(self._marks, marks, strict=True))
        return self.updated(step, dx, dy)


def _copies(method: Method) -> tuple[Any, Any]:
    return method.position.x.array.copy(), np.concatenate(method.position.y_arrays)


def sizes_of_data(method: Method) -> tuple[float, float] | None:
    """‖c‖ and ‖b‖, if it is a program."""
    problem = method.problem
    if not isinstance(problem, ConvexProgram):
        return None
    return problem.sizes
