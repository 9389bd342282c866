from pdbench._kernels.formulas import Variable, assign
from pdbench._kernels.program import Program
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace


class Average:
    """A running mean of points. The products are linear, so they are averaged with the rest."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self.point, self.count = workspace, workspace.point(), 0
        self._share = Variable()
        self._programs: dict[Point, Program] = {}

    def add(self, point: Point) -> None:
        self.count += 1
        mean = self.point
        if self.count == 1:
            mean.copy_from(point)
            return
        if point not in self._programs:
            stages = assign(mean.linear, mean.linear + self._share * (point.linear - mean.linear))
            gradient = [] if mean.is_linear else mean.gradient_stages()
            self._programs[point] = self._workspace.program(stages + gradient)
        self._share.value = 1 / self.count
        self._programs[point].run()
