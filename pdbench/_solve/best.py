"""The best point of a run, for one that ends far worse than it began."""

import math

from pdbench._kernels.formulas import Array, Data
from pdbench._model.measures import Values
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace

_MOST_ENTRIES = 2**20  # of a point that is worth a copy. Of a larger one only the start is kept


class Best:
    """Only points that meet the constraints have objectives that can be compared."""

    def __init__(self, x0: Data, y0: list[Array] | None) -> None:
        self._x, self._ys = x0, y0
        self._first = self._least = math.nan

    def note(self, point: Point, values: Values, is_start: bool) -> None:
        objective = math.nan if values.violation else values.objective
        if is_start:
            self._first = self._least = objective
        elif objective < self._least and len(point.variables.array) <= _MOST_ENTRIES:
            self._least, self._x = objective, point.x.array.copy()
            self._ys = [y.copy() for y in point.y_arrays]

    def in_place_of(self, values: Values, workspace: Workspace) -> Point | None:
        """None unless the objective is above the first by more than the size of that."""
        if not self._first < math.inf or values.objective - self._first <= abs(self._first):
            return None
        point = workspace.point()
        workspace.place(point, self._x, self._ys)
        return point
