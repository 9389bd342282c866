"""How far a point is from optimal, where no dual bound can say."""

import math
from typing import NamedTuple

import numpy as np

from pdbench._kernels.formulas import (
    ZERO,
    Array,
    Formula,
    Operand,
    Variable,
    maximum,
    norm,
    sqrt,
    summed,
    total,
)
from pdbench._kernels.program import Reading, evaluated
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace
from pdbench.functions._base import Function
from pdbench.functions._set import Set
from pdbench.operators._base import EPSILON
from pdbench.operators._layout import by_part, spans

_TINY = 1e-60  # keeps a step finite where y is 0
_IDLE = 1e-4  # a term's y counts as at least this share of the others, since it may be only noise
_OF_THE_LARGEST = 1e-13  # a row whose own terms vanish is met to this share of x's largest entry


class Errors(NamedTuple):
    """The first two estimate the objective's: a residual, times the variable that prices it."""

    of_x: float
    of_y: float
    imbalance: float  # of ∂f + Aᵀy, over the size of its terms


class Residual:
    """Takes one step from the point, of a length that the point itself sets, and not s."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        squares = np.sum([A.column_squares() for A in workspace.products], axis=0)
        filled = squares > 1e-26 * squares.max()  # less is rounding, as of an FFT
        self._columns = np.sqrt(np.where(filled, squares, squares[filled].min(initial=np.inf)))
        self._columns = self._columns if filled.any() else np.ones(len(squares))
        # With these, Σ_j weight_j y_j² is the size of what cancels in Aᵀy, over its columns.
        self._weights = [A.row_squares(self._columns**-2.0) for A in workspace.products]
        self._size = Variable()
        self._readings: dict[Point, Reading] = {}

    def __call__(self, point: Point, objective: float) -> Errors:
        if point not in self._readings:
            self._readings[point] = self._workspace.reading(self._numbers(point))
        self._size.value = objective
        with np.errstate(all="ignore"):
            imbalance, size, of_x, of_y = self._readings[point]()
        # If Aᵀy has no terms, the step has gone to f's own minimum, and `of_x` says it all.
        return Errors(of_x, of_y, imbalance / size if size else 0.0)

    def _numbers(self, point: Point) -> list[Operand]:
        problem, c, x = self._workspace.problem, self._columns, point.x
        size = sqrt(
            summed(total(w * y * y) for w, y in zip(self._weights, point.duals, strict=True))
        )
        each_c = zip(problem.f.parts, (c[span] for span in spans(problem.layout)), strict=True)
        units = [1 / own**2 if h.group == 1 else 1 / own.max() ** 2 for h, own in each_c]
        tau = self._step(norm(c * x), size) * by_part(problem.layout, units)
        x_next = problem.f.prox_of(x + tau * point.descent, tau)
        p = (abs(x - x_next) + EPSILON * abs(x)) / tau
        of_x = total(abs(x) * p) + _change(problem.f, x, x_next)
        of_y: Formula = ZERO
        for (g, _), y, Ax, w in zip(problem.terms, point.y, point.Ax, self._weights, strict=False):
            least = size * (_IDLE / math.sqrt(w.max(initial=0) or math.inf))
            step = self._step(norm(Ax), maximum(norm(y), least))
            z = g.prox_of(Ax + step * y, step)
            of_y += total(abs(y) * abs(Ax - z)) + _change(g, Ax, z)
        return [norm(p / c), size, of_x, of_y]

    def _step(self, primal: Formula, dual: Formula) -> Formula:
        dual = maximum(dual, _TINY)
        return maximum(maximum(primal, self._size / dual), _TINY) / dual


def _change(h: Function, here: Formula, there: Formula) -> Formula:
    return abs(ZERO + h.value_of(here) - h.value_of(there))


def negligible(v: Array, tol: float) -> float:
    """What each entry counts as at least, so that terms which vanish can meet the tolerance."""
    return float(np.abs(v).max()) * min(1.0, _OF_THE_LARGEST / max(tol, EPSILON))


def worst_violation(workspace: Workspace, point: Point, x: Array, tol: float) -> float:
    """Each row's, over its own bound and the size of its terms at x."""
    worst, least = 0.0, negligible(x, tol)
    for (g, A), Ax, products in zip(
        workspace.problem.terms, point.Ax, workspace.products, strict=False
    ):
        if g.constrained:
            given, nearest = (evaluated(each, A.range.size) for each in (Ax, g.nearest_of(Ax)))
            sizes = np.abs(nearest) + products.row_sizes(np.abs(x) + least)
            outside = np.abs(given - nearest)
            if isinstance(g, Set):  # the rows of one cone count as one
                outside, sizes = g.evened(outside), g.evened(sizes)
            broken = outside != 0
            with np.errstate(divide="ignore"):
                worst = max(worst, (outside[broken] / sizes[broken]).max(initial=0))
    return float(worst)
