"""The option `scaled`: any method, on a program as the default first scales it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pdbench._algorithms.method import Method, Setup, Wrapper
from pdbench._algorithms.scaling import balanced
from pdbench._kernels.formulas import assign
from pdbench._kernels.program import Program
from pdbench._model.measures import Measures
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench._model.program import ConvexProgram
from pdbench._model.workspace import Workspace


class Scaled(Wrapper):
    """The method and its strategy see the scaled program. The judge sees the user's."""

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        is_program = isinstance(problem, ConvexProgram)
        return None if is_program else "the option `scaled` is for programs"

    def __init__(self, setup: Setup, make: Callable[[Setup], Method]) -> None:
        super().__init__(setup)
        program: Any = self.problem
        (scaling, *_), given = balanced(self.workspace), setup.point
        self._u, self._v = scaling.columns**-0.5, np.sqrt(scaling.rows)
        workspace = Workspace(program.scaled(self._u, self._v), self.workspace.threads)
        point = workspace.point()
        workspace.place(point, given.x.array / self._u, [given.y_arrays[0] / self._v])
        self._inner = make(
            replace(setup, workspace=workspace, measures=Measures(workspace), point=point)
        )
        self.metric, self.random, self._point = self._inner.metric, self._inner.random, given
        self._unscaling: dict[Point, Program] = {}

    @property
    def seen_by_rule(self) -> Method:
        return self._inner

    @property
    def iterations(self) -> int:
        return self._inner.iterations

    def advance(self, epochs: int) -> None:
        self._inner.advance(epochs)
        self.epochs = self._inner.epochs

    @property
    def point(self) -> Point:
        theirs, ours, u, v = self._inner.point, self._point, self._u, self._v
        if theirs not in self._unscaling:
            stages = assign(ours.x, self.problem.f.nearest_of(theirs.x * u))
            stages += assign(ours.y[0], theirs.y[0] * v)
            stages += assign(ours.Ax[0], theirs.Ax[0] / v) + assign(ours.Aty, theirs.Aty / u)
            stages += ours.loss_stages() + ours.gradient_stages()
            self._unscaling[theirs] = self.workspace.program(stages)
        self._unscaling[theirs].run()
        return ours
