"""Extrapolated PDHG for a g with a kink in each row, such as the hinge.

Where Ax is far from its kink, y sits at a bound. Such rows need no long step, and should not hold
back the others. So from time to time the rows are weighted by how near they are.
"""

import numpy as np

from pdbench._algorithms.anderson import Anderson
from pdbench._algorithms.metric import equilibrated
from pdbench._algorithms.polish import Polisher
from pdbench._kernels.vectors import Array
from pdbench.functions import L1
from pdbench.problems._space import Iterate, Point, Space

FIRST_PAUSE, PAUSE_GROWTH = 60, 1.5
# The distance at which a row's weight is halved, over the mean distance. It narrows as 1/k.
FIRST_WIDTH, LEAST_WIDTH = 0.3, 0.01
POLISH_FROM, POLISH_SHARE = 400, 0.2


class Reweighted(Anderson):
    pause = FIRST_PAUSE

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        super().__init__(space, start, s, seed)
        f = space.problem._f
        polishes = isinstance(f, L1) and f._coercive
        self._polisher = Polisher(space, self.measures, start.point) if polishes else None

    def at_pause(self) -> int:
        self.pause = int(PAUSE_GROWTH * self.pause)
        problem, point = self.space.problem, self.Tz.point
        distances = np.abs(point.Ax - problem._g._kinks)
        width = distances.mean() * max(LEAST_WIDTH, FIRST_WIDTH * FIRST_PAUSE / self.iterations)
        if not 0 < width < np.inf:
            return 0
        self.rescale(equilibrated(problem, rows=1 / (1 + distances / width)))
        if not self._polisher or self.iterations < POLISH_FROM:
            return self.metric.passes
        budget = int(POLISH_SHARE * self.iterations)
        return self.metric.passes + self._polisher.polish(point, self.metric, budget)

    @property
    def position(self) -> tuple[Array, Array]:
        return super().point.x, super().point.flat_y

    @property
    def point(self) -> Point:
        return self._polisher.better(super().point) if self._polisher else super().point
