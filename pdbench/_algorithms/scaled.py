"""The option `scaled`: any method, on a linear program as the default first scales it."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from pdbench._algorithms.accelerations.rescaling import balanced
from pdbench._algorithms.method import Method, Start, Wrapper
from pdbench._kernels.formulas import assign
from pdbench._kernels.program import Program
from pdbench.problems._measures import Measures
from pdbench.problems._point import Point
from pdbench.problems._space import Space


class Scaled(Wrapper):
    """The method and its strategy see the scaled program. The judge sees the user's."""

    def __init__(self, start: Start, make: Callable[[Start], Method]) -> None:
        super().__init__(start)
        program: Any = self.problem
        (scaling,), given = balanced(self.space), start.point
        self._u, self._v = scaling.columns**-0.5, np.sqrt(scaling.rows)
        space = Space(program.scaled(self._u, self._v), self.space.threads)
        point = space.point()
        space.place(point, given.x.array / self._u, [given.y_arrays[0] / self._v])
        self._inner = make(replace(start, space=space, measures=Measures(space), point=point))
        self.metric, self.random, self._point = self._inner.metric, self._inner.random, given
        self._unscaling: dict[Point, Program] = {}

    @property
    def steered(self) -> Method:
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
            self._unscaling[theirs] = self.space.program(stages)
        self._unscaling[theirs].run()
        return ours
