"""Rays that show a problem to be infeasible or unbounded.

The iterates of such a problem move along one (Applegate, Díaz, Lu and Lubin, 2021). Their move
since the last look is only a candidate: it is checked with fresh products, entry by entry, each
against the size of its own terms.
"""

import math
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._arrays import length
from pdbench._kernels.formulas import Array, Formula, Operand, Stored
from pdbench._model.measures import Values
from pdbench._model.point import Point
from pdbench._model.residual import worst_violation
from pdbench._model.workspace import Workspace
from pdbench.functions._base import Function
from pdbench.functions._set import Set
from pdbench.functions._user import UserFunction, probing
from pdbench.operators._base import Products

CANCELS = 1e-8  # a sum is 0 if it is at most this share of its terms
_NOISE = 1e-12, 1e-6  # shares of a move's largest entry, below which the others may be noise
_NEARLY = 1e-5
_GROWTH = 1.5  # of the run, between looks
_FAR = 1e20
_STEADY = 1.25  # how much further the objective must fall, twice as far out


class Ray(NamedTuple):
    shows: Literal["infeasible", "unbounded"]
    direction: NDArray[Any]  # of y or of x, in the result's shape


class _Look(NamedTuple):
    x: Array | None  # of no use where the objective cannot fall
    ys: list[Array]
    values: Values


class Rays:
    def __init__(self, workspace: Workspace, may_fall: bool) -> None:
        self._workspace, self._problem, self._may_fall = workspace, workspace.problem, may_fall
        self._active = may_fall or any(g.constrained for g, _ in workspace.problem.terms)
        self._last: _Look | None = None
        self._next_look = 0.0

    def look(self, point: Point, values: Values, epoch: int, is_gaining: bool) -> Ray | None:
        """A run that `is_gaining` fast is on no ray."""
        if not self._active or epoch < self._next_look:
            return None
        self._next_look = _GROWTH * epoch
        found = self._by_move(point, values, self._last) if self._last and not is_gaining else None
        x = point.x.array.astype(np.float64) if self._may_fall else None
        self._last = _Look(x, [y.astype(np.float64) for y in point.y_arrays], values)
        return found

    def last_look(self, point: Point, values: Values) -> Ray | None:
        """For a run that ends with no answer. If it has gone far, the point itself is the move."""
        found = None
        if self._active and values.violation:
            found = self.along_y([y.astype(np.float64) for y in point.y_arrays], point)
        if self._may_fall and not found:
            found = self.along_x(point.x.array.astype(np.float64), point)
        return found

    def _by_move(self, point: Point, values: Values, last: _Look) -> Ray | None:
        found = None
        if values.violation > 0.5 * last.values.violation > 0:
            for y, before in zip(point.y_arrays, last.ys, strict=True):
                np.subtract(y, before, out=before)
            found = self.along_y(last.ys, point)
        if last.x is not None and not found and values.objective < last.values.objective:
            found = self.along_x(point.x.array - last.x, point)
        return found

    def along_y(self, moves: list[Array], point: Point) -> Ray | None:
        """Checks a candidate, which it may overwrite."""
        with probing():
            for (g, _), move in zip(self._problem.terms, moves, strict=True):
                move[:] = g.bounded_part(move)
            ys = self._dual_ray(moves, point.x.array.astype(np.float64, copy=False))
        return Ray("infeasible", self._problem.shaped_y(ys)) if ys else None

    def along_x(self, move: Array, point: Point) -> Ray | None:
        with probing():
            d = self._primal_ray(move, point)
        if d is None or not self._may_be_feasible(point, point.x.array):
            return None
        return Ray(
            "unbounded",
            self._problem.shaped_x(d)
            if self._problem.part_names
            else self._problem.layout.shaped(d),
        )

    def _may_be_feasible(self, point: Point, x: Array) -> bool:
        return worst_violation(self._workspace, point, x, CANCELS) <= 100 * CANCELS

    def _dual_ray(self, moves: list[Array], x: Array) -> list[Array] | None:
        cleaned = _cleaned([g for g, _ in self._problem.terms], moves)
        return next((ys for ys in cleaned if self._is_dual_ray(ys, x)), None)

    def _is_dual_ray(self, ys: list[Array], x: Array) -> bool:
        """Whether ⟨y, Ax⟩ is above, for every x within its bounds, all that g allows."""
        f, terms, products = self._problem.f, self._problem.terms, self._workspace.products
        w = reduce(np.add, map(Products.adjoint, products, ys))
        np.negative(w, out=w)
        apart = sum(map(margin, (g for g, _ in terms), ys))

        def crude() -> Array:  # not kept, since a large program's memory peaks here
            return reduce(
                np.add, (A.column_norms * length(y) for (_, A), y in zip(terms, ys, strict=True))
            )

        # First without another pass, as if all that may cancel did.
        if not _separates(f, w, x, apart, cancels=np.abs(w) <= _NEARLY * crude()):
            return False
        sizes = sum(map(Products.column_sizes, products, map(_sizes, (g for g, _ in terms), ys)))
        noise = max(A.precision * A.in_python for _, A in terms) * crude()
        return _separates(f, w, x, apart, cancels=np.abs(w) <= CANCELS * sizes + noise)

    def _primal_ray(self, move: Array, point: Point) -> Array | None:
        """A direction in which the objective still falls steadily, far out."""
        f, terms, products = self._problem.f, self._problem.all_terms, self._workspace.products
        for (d,) in _cleaned([f], [move - f.bounded_part(move)]):
            far = _FAR * max(1.0, length(point.x.array) / length(d))
            is_users = any(
                isinstance(h, UserFunction) for h in f.parts
            )  # its bounds may not have shown in `move`
            if is_users and not self._change([f], [point.x], [far * d]) < math.inf:
                continue
            images = [A.forward(d) for A in products]
            for (g, A), each, Ad in zip(terms, products, images, strict=True):
                crude = _NEARLY * length(A.column_norms * d)
                if np.any(np.abs(g.bounded_part(Ad)) > crude):
                    return None
                if isinstance(g, Set) and g.group != 1:
                    _let_cancel_in_blocks(g, Ad, each.row_sizes(d))
                elif np.any(np.abs(Ad) <= crude):
                    Ad[np.abs(Ad) <= CANCELS * each.row_sizes(d)] = 0
            if self._falls_steadily(point, [far * each for each in (d, *images)]):
                return d
        return None

    def _falls_steadily(self, point: Point, moves: list[Array]) -> bool:
        """And so neither levels off, nor is a sum of large terms that cancel."""
        functions = [self._problem.f, *(g for g, _ in self._problem.all_terms)]
        change = partial(self._change, functions, [point.x, *point.products])
        if not (fall := change(moves)) < 0:
            return False
        rng = np.random.default_rng(0)
        shakes = (
            _by_cone(h, rng.standard_normal(len(d))) for h, d in zip(functions, moves, strict=True)
        )
        shaken = [d * (1 + _NEARLY * shake) for d, shake in zip(moves, shakes, strict=True)]
        mirrored = [2 * d - each for d, each in zip(moves, shaken, strict=True)]
        if not all(change(each) < fall / 2 for each in (shaken, mirrored)):
            return False
        return change([2 * d for d in moves]) < _STEADY * fall

    def _change(
        self, functions: Sequence[Function], places: Sequence[Formula], moves: list[Array]
    ) -> float:
        """Infinite if the move breaks a constraint, and NaN if a value cannot be had."""
        numbers: list[Operand] = []
        for h, place, move in zip(functions, places, moves, strict=True):
            there = h.nearest_of(place) + Stored(move)
            numbers += [h.value_of(there) - h.value_of(place), h.excess_of(there)]
        found = self._workspace.reading(numbers)()
        if any(found[1::2]):
            return math.inf
        return change if math.isfinite(change := sum(found[::2])) else math.nan


def margin(h: Function, v: Array) -> float:
    """By how much ⟨v, x⟩ is surely below 0, wherever h's constraint is met."""
    terms = h.support_terms(v)
    return -terms.sum() - 1e-12 * np.abs(terms, out=terms).sum()


def _separates(f: Function, w: Array, x: Array, apart: float, cancels: NDArray[np.bool_]) -> bool:
    """Whether ⟨w, x⟩ is below `apart` within f's bounds, if the entries that cancel count as 0."""
    bounded = f.bounded_part(w)
    if np.any((np.abs(w - bounded) > 1e-12 * _sizes(f, w)) & ~cancels):
        return False
    unpriced = np.abs((w - bounded) * x).sum()
    # An idle bound would magnify their rounding.
    bounded[cancels & (f.support_terms(bounded) > 0)] = 0
    return bool(apart + margin(f, bounded) > unpriced / _NEARLY)


def _by_cone(h: Function, v: Array) -> Array:
    """Each entry, or in a cone the mean of its block: none is in or out of a cone by itself."""
    return h.evened(v) if all(isinstance(each, Set) for each in h.parts) else v


def _sizes(h: Function, v: Array) -> Array:
    return _by_cone(h, np.abs(v))


def _let_cancel_in_blocks(g: Set, Ad: Array, terms: Array) -> None:
    """In place. What keeps Ad out of the recession cone goes, if that is only rounding."""
    outside, least = g.bounded_part(Ad), CANCELS * g.evened(terms)
    Ad -= np.where(_sizes(g, outside) <= least, outside, 0.0)
    Ad[_sizes(g, Ad) <= least] = 0


def _cleaned(functions: list[Function], moves: list[Array]) -> Iterator[list[Array]]:
    """The move, scaled to 1, with less and less of its small entries. In place."""
    largest, last_count = max(np.abs(each).max(initial=0) for each in moves), None
    for share in _NOISE if 0 < largest < math.inf else ():
        for h, each in zip(functions, moves, strict=True):
            each[_sizes(h, each) <= share * largest] = 0
            each /= largest
        largest, count = 1.0, sum(map(np.count_nonzero, moves))
        if count != last_count:
            yield moves
        last_count = count
