"""Rays that show a problem to be infeasible or unbounded.

The iterates of such a problem move along one (Applegate, Díaz, Lu and Lubin, 2021). Their move
since the last look is only a candidate: it is checked with fresh products, entry by entry, each
against the size of its own terms.
"""

import math
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import numpy as np

from pdbench._arrays import length
from pdbench._kernels.formulas import Array, Stored
from pdbench._kernels.program import evaluated
from pdbench._model.measures import Values
from pdbench._model.point import Point
from pdbench._model.program import LinearProgram
from pdbench._model.workspace import Workspace
from pdbench._solve.residual import column_sizes, row_sizes, worst_violation
from pdbench._solve.result import Status
from pdbench.functions._base import Function
from pdbench.functions._user import UserFunction
from pdbench.operators._base import Products

CANCELS = 1e-8  # a sum is 0 if it is at most this share of its terms
_NOISE = 1e-12, 1e-6  # shares of a move's largest entry, below which the others may be noise
_NEARLY = 1e-5
_GROWTH = 1.2  # of the run, between looks
_FAR, _BEYOND = 1e20, 1e60
_ON_THE_WAY = [*np.logspace(-8, 24, 9), _BEYOND]


class Rays:
    def __init__(self, workspace: Workspace, may_fall: bool) -> None:
        self._workspace, self._problem, self._may_fall = workspace, workspace.problem, may_fall
        self._active = may_fall or any(g.constrained for g, _ in workspace.problem.terms)
        self._last: Any = None
        self._next_look = 0.0

    def look(self, point: Point, values: Values, epoch: int) -> tuple[Status, Any] | None:
        if not self._active or epoch < self._next_look:
            return None
        self._next_look = _GROWTH * epoch
        found = self._last and self._shown(point, values, *self._last)
        # x is of no use where the objective cannot fall.
        x = point.x.array.astype(np.float64) if self._may_fall else None
        self._last = x, [y.astype(np.float64) for y in point.y_arrays], values
        return found

    def _shown(
        self, point: Point, values: Values, last_x: Array, last_ys: list[Array], before: Values
    ) -> tuple[Status, Any] | None:
        x = point.x.array.astype(np.float64, copy=False)
        if values.violation > 0.5 * before.violation > 0:
            moves = zip(self._problem.terms, point.y_arrays, last_ys, strict=True)
            for (g, _), y, last in moves:
                last[:] = _where_bounded(g, y - last)
            if rays := self._dual_ray(last_ys, x):
                return Status.INFEASIBLE, self._problem.shaped_y(rays)
        if self._may_fall and values.objective < before.objective:
            ray = self._primal_ray(x - last_x, point)
            if ray is not None and self._may_be_feasible(point, x):
                return Status.UNBOUNDED, self._problem.layout.shaped(ray)
        return None

    def _may_be_feasible(self, point: Point, x: Array) -> bool:
        """A linear program's constraints are solved afterwards, on their own."""
        if isinstance(self._problem, LinearProgram):
            return True
        return worst_violation(self._workspace, point, x, CANCELS) <= 100 * CANCELS

    def _dual_ray(self, moves: list[Array], x: Array) -> list[Array] | None:
        """A y with ⟨y, Ax⟩ above, for every x within its bounds, all that the constraints allow."""
        problem, workspace, terms = self._problem, self._workspace, self._problem.terms
        for ys in _cleaned(moves):
            loose = reduce(np.add, map(Products.adjoint, workspace.products, ys))
            np.negative(loose, out=loose)
            workspace.passes += 0.5
            bounded = _where_bounded(problem.f, loose)
            margin = _margin(problem.f, bounded) + sum(map(_margin, (g for g, _ in terms), ys))
            loose = np.abs(np.subtract(loose, bounded, out=loose), out=loose)
            del bounded  # vectors are most of a large program's memory
            if not margin > np.abs(loose * x).sum() / _NEARLY:
                return None
            crude = sum(A.column_norms * length(y) for (_, A), y in zip(terms, ys, strict=True))
            if np.any(loose > _NEARLY * crude):
                return None
            sizes = sum(column_sizes(workspace, A, y) for (_, A), y in zip(terms, ys, strict=True))
            noise = max(A.precision * A.in_python for _, A in terms) * crude
            if np.all(loose <= CANCELS * sizes + noise):
                return ys
        return None

    def _primal_ray(self, move: Array, point: Point) -> Array | None:
        """A direction in which the objective still falls steadily, far out."""
        problem, workspace = self._problem, self._workspace
        functions = [problem.f, *(g for g, _ in problem.all_terms)]
        for (d,) in _cleaned([move - _where_bounded(problem.f, move)]):
            far = _FAR * max(1.0, length(point.x.array) / length(d))
            is_own = isinstance(problem.f, UserFunction)  # its bounds may not have shown in `move`
            if is_own and not self._change([problem.f], [point.x], [far * d]) < math.inf:
                continue
            directions = [d, *(A.forward(d) for A in workspace.products)]
            workspace.passes += 0.5
            for (g, A), Ad in zip(problem.all_terms, directions[1:], strict=True):
                crude = _NEARLY * length(A.column_norms * d)
                if np.any(np.abs(_where_bounded(g, Ad)) > crude):
                    return None
                if np.any(np.abs(Ad) <= crude):
                    Ad[np.abs(Ad) <= CANCELS * row_sizes(workspace, A, d)] = 0
            places = [point.x, *point.products]
            fall = self._change(functions, places, [far * each for each in directions])
            if fall < 0 and self._is_more_than_cancellation(
                fall, functions, places, directions, far
            ):
                return d
        return None

    def _is_more_than_cancellation(
        self, fall: float, functions: Any, places: Any, directions: Any, far: float
    ) -> bool:
        rng = np.random.default_rng(0)
        shaken = [far * d * (1 + _NEARLY * rng.standard_normal(len(d))) for d in directions]
        mirrored = [2 * far * d - each for d, each in zip(directions, shaken, strict=True)]
        return all(self._change(functions, places, each) < fall / 2 for each in (shaken, mirrored))

    def _change(self, functions: Sequence[Function], places: Any, moves: list[Array]) -> float:
        numbers = []
        for h, place, move in zip(functions, places, moves, strict=True):
            there = h.nearest_of(place) + Stored(move)
            numbers += [h.value_of(there) - h.value_of(place), h.excess_of(there)]
        with np.errstate(all="ignore"):
            found = self._workspace.reading(numbers)()
        return math.inf if any(found[1::2]) else sum(found[::2])


def _where_bounded(h: Function, v: Array) -> Array:
    """The entries that point at a finite bound of h."""
    if isinstance(h, UserFunction):
        rest = v - _nearest(h, _BEYOND * v) / _BEYOND
        return np.where(np.abs(rest) > 1e-12 * np.abs(v), rest, 0.0) * (v != 0)
    return np.where(np.where(v > 0, np.isfinite(h.upper), np.isfinite(h.lower)), v, 0.0)


def _margin(h: Function, v: Array) -> float:
    """By how much ⟨v, x⟩ is surely below 0, wherever h's constraint is met."""
    terms = _support(h, v)
    return -terms.sum() - 1e-12 * np.abs(terms, out=terms).sum()


def _support(h: Function, v: Array) -> Array:
    """The terms of the largest ⟨v, x⟩ that h's constraint allows."""
    if not isinstance(h, UserFunction):
        far = _BEYOND * v
        return np.multiply(v, far.clip(h.lower, h.upper, out=far), out=far)
    # A user's projection may lose its digits far out, so it is asked on the way there too.
    distances = _ON_THE_WAY if v.any() else [_BEYOND]
    found = [v * _nearest(h, distance * v) for distance in distances]
    return max(found, key=lambda terms: np.nan_to_num(terms.sum(), nan=np.inf))


def _nearest(h: Function, v: Array) -> Array:
    with np.errstate(all="ignore"):
        return evaluated(h.nearest_of(Stored(v)), len(v))


def _cleaned(moves: list[Array]) -> Iterator[list[Array]]:
    """The move, scaled to 1, with less and less of its small entries. In place."""
    largest, kept = max(np.abs(each).max(initial=0) for each in moves), -1
    for share in _NOISE if 0 < largest < math.inf else ():
        for each in moves:
            each[np.abs(each) <= share * largest] = 0
            each /= largest
        largest = 1.0
        if kept != (kept := sum(map(np.count_nonzero, moves))):
            yield moves
