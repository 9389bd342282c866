"""The two measures that do not depend on units or offsets."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._kernels.formulas import Operand, Stored, Variable, where
from pdbench._model.measures import ValueFormulas, Values
from pdbench._solve.residual import Errors, Residual, row_sizes, worst_violation
from pdbench.operators._base import EPSILON

# An objective is 0 to rounding if it is within so many roundings of 0, or if moving each entry of
# x and Ax by this share of its size would double it.
ROUNDINGS, _NUDGE = 8, 64 * EPSILON
_TINY_SHARE = 1e-9  # of its value at the start, above which that is not worth trying
_AMPLIFIED = 1000
_LONG_STEPS = 1.0, 1e6, 1e12, 1e18, 1e30


class Relative:
    """An error is judged by the objective's own size. Only an optimum of 0 needs another."""

    def __init__(self, method: Method, at_zero: Values, start: Values, tol: float) -> None:
        self._method, self._problem, self._tol = method, method.problem, tol
        sizes = (abs(each.objective) for each in (at_zero, start))
        self._first_size = max((each for each in sizes if each < math.inf), default=0.0)
        self._lowest = at_zero.dual if self._problem.has_conjugates else self._lowest_by_prox()
        # If x = 0 is a solution with value 0, as the toy's is, only the start gives a scale.
        homogeneous = at_zero.objective == self._lowest == at_zero.violation == 0
        self._floor = self._first_size if homogeneous else 0.0
        self._first_x = np.abs(method.position.x.array) if homogeneous else 0.0

    def gap(self, values: Values) -> float:
        if values.gap in (0, math.inf):
            return values.gap
        if values.gap < 0:
            return 0.0 if self._is_lowest(values) else values.gap
        found = self._over(values.gap, abs(values.objective) + abs(values.dual), values)
        return 0.0 if found > self._tol and self._is_lowest(values) else found

    def surely_too_large(self, values: ValueFormulas) -> Operand:
        """A gap above this does not pass."""
        allowed = self._tol * (abs(values.objective) + abs(values.dual) + self._floor)
        may_be_lowest = values.objective < self._lowest + 2 * _TINY_SHARE * self._first_size
        return where(may_be_lowest, math.inf, allowed)

    def residual(self, values: Values) -> float:
        point, size, errors = self._method.point, abs(values.objective), self._errors(values)
        error = errors.of_x + errors.of_y + values.rounding
        found = max(self._over(error, size, values), errors.imbalance)
        if found > self._tol:  # y = 0 may be the dual solution, and has no size to judge by
            above = self._over(values.objective - self._lowest, size, values)
            found = (
                0.0 if self._is_lowest(values) else min(found, above if above >= 0 else math.inf)
            )
        if found <= self._tol and values.violation:
            x = np.maximum(np.abs(point.x.array), self._first_x)
            found = max(found, worst_violation(self._method.workspace, point, x, self._tol))
        return found

    def is_near_rounding(self, values: Values) -> bool:
        """Or else a run that is at rest has been stopped by its s, which may yet change."""
        if values.rounding > self._tol * (size := abs(values.objective)):
            return True
        of_x, of_y, imbalance = self._errors(values)
        return max(of_x, of_y, imbalance * size) <= _AMPLIFIED * values.rounding

    def _errors(self, values: Values) -> Errors:
        size = abs(values.objective)
        return self._residual(self._method.point, size if size < math.inf else 0.0)

    def may_be_zero(self, values: Values) -> bool:
        return abs(values.objective) <= ROUNDINGS * values.rounding

    def _over(self, error: float, size: float, values: Values) -> float:
        if not error + size < math.inf:
            return math.inf
        if error == 0 or max(error, size) <= ROUNDINGS * values.rounding:
            return 0.0
        return error / (size + self._floor) if size + self._floor else math.inf

    def _is_lowest(self, values: Values) -> bool:
        """Whether each function is at its own minimum, to rounding."""
        above = values.objective - self._lowest
        if above == 0 or not 0 < above <= _TINY_SHARE * self._first_size:
            return above == 0
        problem, point, workspace = self._problem, self._method.point, self._method.workspace
        nudged: Any = problem.f.value_of(point.x + _NUDGE * abs(point.x))
        for (g, A), Ax in zip(problem.all_terms, point.products, strict=True):
            sizes = Stored(row_sizes(workspace, A, point.x.array)) + abs(Ax)
            nudged += g.value_of(Ax + max(_NUDGE, 4 * A.precision) * sizes)
        return workspace.reading([nudged])()[0] - values.objective >= above

    def _lowest_by_prox(self) -> float:
        """The sum of the functions' minima. A user's prox may lose its digits on a long step."""
        problem, point, step = self._problem, self._method.position, Variable()
        functions = problem.f, *(g for g, _ in problem.all_terms)
        reading = self._method.workspace.reading(
            [
                -h.conjugate_of(v - v) if h.has_conjugate else h.value_of(h.prox_of(v, step))
                for h, v in zip(functions, (point.x, *point.products), strict=True)
            ]
        )

        def minima(length: float) -> list[float]:
            step.value = length
            return reading()

        with np.errstate(all="ignore"):
            return float(np.min(list(map(minima, _LONG_STEPS)), axis=0).sum())

    @cached_property
    def _residual(self) -> Residual:
        return Residual(self._method.workspace)
