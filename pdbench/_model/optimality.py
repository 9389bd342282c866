"""How near optimal a point is, by measures that do not depend on units or offsets."""

import math
from functools import cached_property
from typing import ClassVar

import numpy as np

from pdbench._kernels.formulas import Expression, Formula, Stored, Variable, where
from pdbench._model.feasible import Feasible
from pdbench._model.measures import ROUNDINGS, ValueFormulas, Values
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench._model.residual import Errors, Residual, worst_violation
from pdbench._model.workspace import Workspace
from pdbench.functions._user import probing
from pdbench.operators._base import EPSILON

# An objective is at its minimum if moving x and Ax by this share would double its excess over that.
_NUDGE = 64 * EPSILON
_TINY_SHARE = 1e-9  # of its value at the start, above which that is not worth trying
_AMPLIFIED = 1000
_SHORT_STEPS, _LONG_STEPS = (1.0, 1e6), (1e12, 1e18, 1e30)


class Optimality:
    """An error is judged by the objective's own size. Only an optimum of 0 needs another.

    A kind of problem that has a better test, or more measures, brings a subclass.
    """

    own_measures: ClassVar[tuple[str, ...]] = ()  # beyond those of all problems. They are logged
    expects_a_gap: ClassVar[bool] = True  # so that a user is told if there is none

    @staticmethod
    def shortest_wait(problem: Objective) -> int:
        """In epochs between looks, where one costs many steps."""
        return 0

    def __init__(
        self, workspace: Workspace, tol: float, at_zero: Values, start: Point, at_start: Values
    ) -> None:
        self._workspace, self._problem, self._tol = workspace, workspace.problem, tol
        sizes = (abs(each.objective) for each in (at_zero, at_start))
        self._first_size = max((each for each in sizes if each < math.inf), default=0.0)
        has_conjugates = self._problem.has_conjugates
        self._lowest = at_zero.dual if has_conjugates else self._lowest_by_prox(start)
        # If x = 0 is a solution with value 0, as the toy's is, only the start gives a scale.
        homogeneous = at_zero.objective == self._lowest == at_zero.violation == 0
        self._floor = self._first_size if homogeneous else 0.0
        self._first_x = np.abs(start.x.array) if homogeneous else 0.0

    def measure(self, name: str, point: Point, values: Values) -> float:
        match name:
            case "gap":
                return values.gap
            case "relative-gap":
                return self._relative_gap(point, values)
            case "relative-residual":
                return self._relative_residual(point, values)
        raise NotImplementedError(name)

    def improved(self, name: str, point: Point, values: Values) -> Point:
        """The point to judge by that measure and to give as the answer, in place of the iterate."""
        if name not in ("gap", "relative-gap") or not (
            values.violation and self._problem.loose_terms
        ):
            return point
        return self._feasible.near(
            point, 2 * self._tol * (1 if name == "gap" else abs(values.objective))
        )

    @cached_property
    def _feasible(self) -> Feasible:
        return Feasible(self._workspace)

    def remark(self, name: str, point: Point, values: Values) -> str:
        """What a user should know of a point that has passed by that measure."""
        return ""

    def violation(self, point: Point) -> float:
        """Of the constraints, relative to their own size."""
        return worst_violation(self._workspace, point, point.x.array, self._tol)

    def surely_too_large(self, values: ValueFormulas) -> Formula:
        """A gap above this does not pass as `relative-gap`."""
        allowed = self._tol * (abs(values.objective) + abs(values.dual) + self._floor)
        may_be_lowest = values.objective < self._lowest + 2 * _TINY_SHARE * self._first_size
        return where(may_be_lowest, math.inf, allowed)

    def is_near_rounding(self, point: Point, values: Values) -> bool:
        """Or else a run that is at rest has been stopped by its s, which may yet change."""
        if values.rounding > self._tol * (size := abs(values.objective)):
            return True
        of_x, of_y, imbalance = self._errors(point, values)
        return max(of_x, of_y, imbalance * size) <= _AMPLIFIED * values.rounding

    def _relative_gap(self, point: Point, values: Values) -> float:
        if values.gap in (0, math.inf):
            return values.gap
        if values.gap < 0:
            return 0.0 if self._is_lowest(point, values) else values.gap
        found = self._over(values.gap, abs(values.objective) + abs(values.dual), values)
        return 0.0 if found > self._tol and self._is_lowest(point, values) else found

    def _relative_residual(self, point: Point, values: Values) -> float:
        size, errors = abs(values.objective), self._errors(point, values)
        error = errors.of_x + errors.of_y + values.rounding
        found = max(self._over(error, size, values), errors.imbalance)
        if not found <= self._tol:  # y = 0 may be the dual solution, and has no size to judge by
            above = self._over(values.objective - self._lowest, size, values)
            found = min(above if above >= 0 else math.inf, found)
            found = 0.0 if self._is_lowest(point, values) else found
        if found <= self._tol and values.violation:
            x = np.maximum(np.abs(point.x.array), self._first_x)
            found = max(found, worst_violation(self._workspace, point, x, self._tol))
        return found

    def _errors(self, point: Point, values: Values) -> Errors:
        size = abs(values.objective)
        with probing():
            return self._residual(point, size if size < math.inf else 0.0)

    def _over(self, error: float, size: float, values: Values) -> float:
        if not error + size < math.inf:
            return math.inf
        if error == 0 or max(error, size) <= ROUNDINGS * values.rounding:
            return 0.0
        return error / (size + self._floor) if size + self._floor else math.inf

    def _is_lowest(self, point: Point, values: Values) -> bool:
        """Whether each function is at its own minimum, to rounding."""
        above = values.objective - self._lowest
        if above == 0 or not 0 < above <= _TINY_SHARE * self._first_size:
            return above == 0
        problem, workspace = self._problem, self._workspace
        nudged: Expression = problem.f.value_of(point.x + _NUDGE * abs(point.x))
        parts = zip(problem.all_terms, workspace.products, point.products, strict=True)
        for (g, A), products, Ax in parts:
            sizes = Stored(products.row_sizes(point.x.array)) + abs(Ax)
            nudged += g.value_of(Ax + max(_NUDGE, 4 * A.precision) * sizes)
        return math.inf > workspace.reading([nudged])()[0] - values.objective >= above

    def _lowest_by_prox(self, point: Point) -> float:
        """The sum of the functions' minima, or NaN. A user's prox may fail on a long step."""
        problem, step = self._problem, Variable()
        functions = problem.f, *(g for g, _ in problem.all_terms)
        reading = self._workspace.reading(
            [
                -h.conjugate_of(v - v) if h.has_conjugate else h.value_of(h.prox_of(v, step))
                for h, v in zip(functions, (point.x, *point.products), strict=True)
            ]
        )

        def values_after(lengths: tuple[float, ...]) -> np.ndarray:
            found = []
            for length in lengths:
                step.value = length
                found.append(reading())
            return np.fmin.reduce(found)

        with probing():
            short, long = values_after(_SHORT_STEPS), values_after(_LONG_STEPS)
        # Short steps alone do not reach a minimum.
        return float(np.fmin(short, long).sum()) if np.isfinite(long).all() else math.nan

    @cached_property
    def _residual(self) -> Residual:
        return Residual(self._workspace)
