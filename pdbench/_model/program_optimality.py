"""The two tests for a program: the field's `kkt`, and the default. docs/programs.md has both."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from pdbench._arrays import length
from pdbench._kernels.formulas import (
    Array,
    Data,
    Formula,
    Operand,
    Stored,
    minimum,
    norm,
    sqrt,
    total,
    where,
)
from pdbench._kernels.program import Reading, evaluated
from pdbench._model.balance import units
from pdbench._model.measures import Values
from pdbench._model.objective import Objective
from pdbench._model.optimality import Optimality
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace
from pdbench.functions._cost import Cost, bound_sizes
from pdbench.functions._set import Set
from pdbench.operators._base import EPSILON, Products

_ROUNDING = 32 * EPSILON  # of a sum, as a share of its terms
_NOISE = 1e-13  # an entry is 0 if it is at most this share of the largest, in their units
_OF_THE_LARGEST = 1e-9  # an x or a y that vanishes keeps this share of the largest size that it had
_WORK_OF_A_LOOK, _LONG_WAIT = 1_000_000, 64
_MOST_OVER_COSTS = 1e4  # times the costs, beyond which larger terms excuse no error
_MOST_ROUNDING = 1e-4  # likewise of the reduced costs, as a share of the costs
_FAR_OFF = 100  # times the tolerance


class _Residuals(NamedTuple):
    """Of one point. r = c + Px + Aᵀy are the reduced costs."""

    primal: float  # the norm of how far Ax is outside its bounds
    dual: float  # the norm of the r and y that point at no bound
    P: float
    D: float
    slack: float  # Σ each r or y, times how far its variable or row is from the bound it points at
    Px: float  # its norm


class ProgramOptimality(Optimality):
    own_measures, expects_a_gap = ("kkt",), False

    @staticmethod
    def shortest_wait(problem: Objective) -> int:
        """A look takes some time in Python, and several projections."""
        is_box = problem.terms[0].g.polyhedral
        return min(_LONG_WAIT, _WORK_OF_A_LOOK // problem.work) if is_box else _LONG_WAIT

    def __init__(
        self, workspace: Workspace, tol: float, at_zero: Values, start: Point, at_start: Values
    ) -> None:
        super().__init__(workspace, tol, at_zero, start, at_start)
        f, ((g, A),) = self._problem.f, self._problem.terms
        assert isinstance(f, Cost) and isinstance(g, Set)
        self._f, self._g, self._A = f, g, workspace.products[0]
        self._c, self._b = sizes_of_data(f, g, A.shape)
        self._least_b = length(np.clip(np.zeros(A.range.size), *g.outline))  # of no idle bound
        quadratic = self._problem.quadratic
        self._P = quadratic and Products(quadratic.P, count=partial(workspace.work.count, -1))
        self._P_norms = quadratic.P.column_norms if quadratic else 0.0
        self._at_zero = at_zero
        self._readings: dict[Point, Reading] = {}
        self._largest = np.zeros(2)  # that x and y have been, in their units

    def measure(self, name: str, point: Point, values: Values) -> float:
        if name != "kkt":
            return super().measure(name, point, values)
        primal, dual, P, D, _, Px = self._residuals(point)
        gap = abs(P - D) / (1 + abs(P) + abs(D))
        errors = primal / (1 + self._b), dual / (1 + max(self._c, Px)), gap
        return float(np.max(errors))  # which keeps a NaN

    def violation(self, point: Point) -> float:
        return self._residuals(point).primal / (1 + self._b)

    def improved(self, name: str, point: Point, values: Values) -> Point:
        """An x or a y that tends to 0 has no size to be judged by. So 0 itself is tried."""
        if name != "relative-residual":
            return point
        if values.objective - self._lowest <= self._tol * abs(values.objective):
            # No x within its bounds costs less, as when there are no costs.
            self._other.copy_from(point)
            self._other.y_arrays[0][:] = self._other.Aty_array[:] = 0
            if not self._P or self._relative_residual(self._other, values) <= self._tol:
                return self._other
        if self._may_end_at_zero(point, values):
            self._other.z.array[:] = 0
            self._other.y_arrays[0][:], self._other.Aty_array[:] = (
                point.y_arrays[0],
                point.Aty_array,
            )
            if self._relative_residual(self._other, self._at_zero) <= self._tol:
                return self._other
        return point

    def _may_end_at_zero(self, point: Point, values: Values) -> bool:
        if self._at_zero.violation or self._at_zero.objective == math.inf:
            return False
        gain = self._at_zero.objective - values.objective
        return gain <= 2 * self._residuals(point).slack and values.violation > 0

    def remark(self, name: str, point: Point, values: Values) -> str:
        if name != "kkt":
            return ""
        stricter = "relative-residual"
        error = self.measure(stricter, self.improved(stricter, point, values), values)
        if error <= _FAR_OFF * self._tol:
            return ""
        return (
            f"It passes kkt, but not the default's test, which is at {error:.2g}. The largest "
            f"violation is {values.violation:.3g}. Large bounds or costs make kkt lenient."
        )

    def _relative_residual(self, point: Point, values: Values) -> float:
        """Norms, which take no pass, must not rule the point out. Then each entry is judged."""
        found, x, y = self._residuals(point), *self._floored(point)
        norms = self._problem.A.column_norms
        of_rows, of_columns = (
            length(norms * point.x.array),
            length(norms) * length(point.y_arrays[0]) + length(self._P_norms * point.x.array),
        )
        most_terms = length(norms * x) * length(y)
        most_terms += (self._c + length(self._P_norms * x)) * length(x)
        slope = 1 + max(self._c, found.Px)
        errors = (
            _over(found.primal - _ROUNDING * of_rows, 1 + self._least_b),
            _over(found.dual - min(_ROUNDING * of_columns, _MOST_ROUNDING * slope), slope),
            _over(found.slack - _ROUNDING * most_terms, abs(found.P)),
        )
        if not (error := float(np.max(errors))) <= self._tol:
            return error
        return max(error, self._by_entry(point, found, x, y))

    def _by_entry(self, point: Point, found: _Residuals, x: Array, y: Array) -> float:
        """The worst row, the worst reduced cost and the objective, each over its own terms.

        The rows of one cone count as one.
        """
        f, own_x = self._f, point.x.array
        most_in_P, in_P = self._in_P(x), self._in_P(own_x)
        of_rows, priced_rows = self._worst_row(point, x, y)
        of_columns = self._worst_column(point, y, most_in_P, in_P)

        linear, curved = (np.abs(f.c) * x).sum(), (most_in_P * x).sum()
        # Far along a ray of x or of y, rounding would hide any cost.
        costs = linear + min(curved, _MOST_OVER_COSTS * linear or curved)
        most_terms = costs + min(priced_rows, _MOST_OVER_COSTS * costs or math.inf)
        if max(abs(found.P), found.slack) <= _ROUNDING * most_terms:  # an optimum of 0
            return max(of_rows, of_columns)
        rounding = EPSILON * ((np.abs(f.c) + in_P) * np.abs(own_x)).sum()
        return max(of_rows, of_columns, _over(found.slack + rounding, abs(found.P)))

    def _worst_row(self, point: Point, x: Array, y: Array) -> tuple[float, float]:
        """With the size of the terms of ⟨Ax, y⟩. A large program's memory peaks here."""
        g, (Ax,) = self._g, point.Ax
        sizes = self._A.row_sizes(x)
        priced = float((y * sizes).sum())
        outside = g.evened(evaluated(abs(Ax - g.nearest_of(Ax)) - _NOISE * Stored(sizes), len(y)))
        del sizes

        def own_sizes() -> Array:
            of_terms = Stored(self._A.row_sizes(point.x.array))
            return g.evened(evaluated(abs(g.nearest_of(Ax)) + of_terms, len(y)))

        return _worst(outside, own_sizes), priced

    def _worst_column(self, point: Point, y: Array, most_in_P: Data, in_P: Data) -> float:
        r, distance = self._reduced_costs(point)
        wrong = evaluated(where(distance > abs(point.x), abs(r), 0.0), len(point.x.array))
        if wrong.any():
            wrong -= _NOISE * (self._A.column_sizes(y) + most_in_P)

        def own_sizes() -> Array:
            of_terms = self._A.column_sizes(self._g.evened(np.abs(point.y_arrays[0])))
            return np.abs(self._f.c) + of_terms + in_P

        return _worst(wrong, own_sizes)

    def _in_P(self, x: Array) -> Data:
        """The size of the terms of each entry of Px."""
        return self._P.row_sizes(x) if self._P else 0.0

    def _floored(self, point: Point) -> tuple[Array, Array]:
        """The sizes that set the noise: rounding in one entry spreads to all, in their units."""
        u, v = units(self._workspace)
        now = [np.abs(each).max(initial=0) for each in (point.x.array / u, point.y_arrays[0] / v)]
        if self._P:  # y may be 0 but for the rounding of Px
            now[1] = max(now[1], np.abs(point.gradient_array * u).max())
        self._largest = np.fmax(self._largest, now)
        of_x, of_y = np.maximum(now, _OF_THE_LARGEST * self._largest)
        return of_x * u, of_y * v

    def _residuals(self, point: Point) -> _Residuals:
        if point not in self._readings:
            self._readings[point] = self._workspace.reading(self._numbers(point))
        return _Residuals(*self._readings[point]())

    def _numbers(self, point: Point) -> list[Operand]:
        f, g, x, (y,), (Ax,) = self._f, self._g, point.x, point.y, point.Ax
        r, distance = self._reduced_costs(point)
        unpriced, stray = f.unpriced_of(-r), g.unpriced_of(y)
        dual = sqrt(total(unpriced * unpriced) + total(stray * stray))
        curved = 0.5 * total(x * point.gradient)
        D = f.offset - curved - f.support_of(-r) - g.support_of(y)
        # A bound that is further than x is large is idle. It counts as none, so it sets no size.
        slack = total(abs(r) * minimum(distance, abs(x))) + g.slack_of(Ax, y)
        primal = norm(Ax - g.nearest_of(Ax))
        return [primal, dual, curved + f.value_of(x), D, slack, norm(point.gradient)]

    def _reduced_costs(self, point: Point) -> tuple[Formula, Formula]:
        """r, and how far x is from the bound that each points at."""
        r = point.Aty + point.gradient + self._f.c
        return r, abs(point.x - where(r > 0, self._f.lower, self._f.upper))

    @cached_property
    def _other(self) -> Point:
        return self._workspace.point()


def sizes_of_data(f: Cost, g: Set, shape: tuple[int, int]) -> tuple[float, float]:
    """‖c‖ and ‖b‖, where b has each row's larger finite bound."""
    return length(np.broadcast_to(f.c, shape[1])), length(bound_sizes(g, shape[0]))


def _worst(errors: Array, sizes: Callable[[], Array]) -> float:
    """The sizes take a pass, so they are only found if they are needed."""
    if not (counts := errors > 0).any():
        return 0.0
    with np.errstate(divide="ignore"):
        return float((errors[counts] / sizes()[counts]).max())


def _over(error: float, size: float) -> float:
    if error <= 0:
        return 0.0
    return error / size if size else math.inf
