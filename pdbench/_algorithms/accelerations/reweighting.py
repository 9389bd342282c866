"""For a g with a kink in each row, such as the hinge.

Where Ax is far from its kink, y sits at a bound. Such rows need no long step, and should not hold
back the others. So from time to time the rows are weighted by how near they are.
"""

import numpy as np

from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._algorithms.metric import Scaling
from pdbench._algorithms.scaling import equilibrated
from pdbench._model.workspace import Workspace

FIRST_PAUSE, PAUSE_GROWTH = 60, 1.5
# The distance at which a row's weight is halved, over the mean distance. It narrows as 1/k.
FIRST_WIDTH, LEAST_WIDTH = 0.3, 0.01
_USUAL_PASSES = 30


def evenly_weighted(workspace: Workspace) -> list[Scaling]:
    """What a method must start with, to be reweighted later."""
    return equilibrated(workspace, rows=np.ones(workspace.problem.A.range.size))


class Reweighting(Acceleration):
    def __init__(self, method: Accelerated) -> None:
        super().__init__(method)
        self.pause = FIRST_PAUSE

    def at_pause(self) -> None:
        method, self.pause = self.method, int(PAUSE_GROWTH * self.pause)
        distances = np.abs(method.Tz.Ax_array - method.problem.terms[0].g.kinks)
        width = distances.mean() * max(LEAST_WIDTH, FIRST_WIDTH * FIRST_PAUSE / method.epochs)
        if 0 < width < np.inf and method.workspace.work.left_after(method.epochs) > _USUAL_PASSES:
            method.metric.rescale(
                0, *equilibrated(method.workspace, rows=1 / (1 + distances / width))
            )
            method.use(method.s)
