"""A point that meets a round constraint, such as ‖Ax − b‖ ≤ ε, near one that nearly does.

Only such a point's objective bounds the optimum from above. Close to a round set, its border is
nearly a plane, and one step at a right angle to that crosses it.
"""

from pdbench._arrays import length
from pdbench._kernels.formulas import Array, Stored
from pdbench._kernels.program import evaluated
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace

_BEYOND = 1.1  # times the way to that plane


class Feasible:
    def __init__(self, workspace: Workspace) -> None:
        (term,) = workspace.problem.loose_terms
        self._workspace, self._g, self._k = workspace, term.g, workspace.problem.terms.index(term)
        self._found = workspace.point()

    def near(self, point: Point, most_cost: float) -> Point:
        """The point itself, unless the move should cost the objective less than that."""
        Ax, y, x = point.Ax[self._k], point.y_arrays[self._k], point.x.array
        inward = evaluated(self._g.nearest_of(Ax) - Ax, len(y))
        if not 0 < length(inward) * length(y) <= most_cost:
            return point
        move = pull = self._workspace.products[self._k].adjoint(inward)
        for _ in range(1 + self._workspace.problem.f.constrained):  # f's bounds may take some of it
            if not (gain := (pull * move).sum()) > 0:
                return point
            move = self._within_f(x + _BEYOND * length(inward) ** 2 / gain * move) - x
        self._workspace.place(self._found, self._within_f(x + move), point.y_arrays)
        return self._found

    def _within_f(self, x: Array) -> Array:
        f = self._workspace.problem.f
        return evaluated(f.nearest_of(Stored(x)), len(x)) if f.constrained else x
