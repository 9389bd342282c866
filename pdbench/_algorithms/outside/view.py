"""A problem as a generator sees it: on flat arrays, with its products counted."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from pdbench._checks import InputError, number
from pdbench._kernels.formulas import Stored, Variable, assign
from pdbench._kernels.program import Program, Reading
from pdbench._model.point import Point
from pdbench._model.term import Smooth
from pdbench._model.workspace import Workspace
from pdbench.functions._base import Function
from pdbench.operators._base import Operator, Products
from pdbench.operators._layout import Layout


class OutOfPasses(BaseException):
    """Ends an iteration that would never end. No `except Exception` of the user's can hold it."""


def _pieces(given: Any, layouts: Sequence[Layout]) -> list[Any]:
    v, cuts = np.ravel(given), list(accumulate((each.entries for each in layouts), initial=0))
    if len(v) != cuts[-1]:
        raise InputError(f"the argument has {len(v)} entries, not {cuts[-1]}")
    return [each.flat(v[a:b]) for each, (a, b) in zip(layouts, pairwise(cuts), strict=True)]


def _joined(pieces: Sequence[Any], layouts: Sequence[Layout]) -> Any:
    parts = [each.shaped(piece).ravel() for each, piece in zip(layouts, pieces, strict=True)]
    return np.concatenate(parts) if len(parts) > 1 else parts[0]


class Counted:
    """Operators, one above the other."""

    def __init__(self, workspace: Workspace, operators: Sequence[Operator]) -> None:
        self._products = [Products(A, workspace.threads) for A in operators]
        self._domain, self._ranges = [workspace.problem.layout], [A.range for A in operators]
        self.shape = sum(each.entries for each in self._ranges), workspace.problem.layout.entries
        self._products_taken, self._most = 0, math.inf

    def matvec(self, x: Any) -> Any:
        self._count()
        (flat,) = _pieces(x, self._domain)
        return _joined([A.forward(flat) for A in self._products], self._ranges)

    def rmatvec(self, y: Any) -> Any:
        self._count()
        first, *others = map(Products.adjoint, self._products, _pieces(y, self._ranges))
        return _joined([sum(others, first)], self._domain)

    __matmul__ = matvec

    @property
    def T(self) -> "Transposed":
        return Transposed(self)

    def _count(self) -> None:
        if self._products_taken >= 2 * self._most:
            raise OutOfPasses
        self._products_taken += 1


class Transposed:
    """Of complex data, it is the adjoint."""

    def __init__(self, A: Counted) -> None:
        self.T, self.shape = A, A.shape[::-1]
        self.matvec, self.rmatvec = A.rmatvec, A.matvec

    def __matmul__(self, y: Any) -> Any:
        return self.matvec(y)


class Summed:
    """f, or the sum of the terms' functions. Its proxes are made ready once."""

    def __init__(self, workspace: Workspace, parts: Sequence[Function], whole: Any) -> None:
        self._workspace, self._parts, self._step = workspace, parts, Variable()
        self._layouts: Any = [h.layout for h in parts]
        self._given = [Stored(np.zeros(each.size)) for each in self._layouts]
        self._moved = [Stored(np.zeros(each.size)) for each in self._layouts]
        self._programs: dict[str, Program] = {}
        self.value, self.conjugate = whole.value, whole.conjugate
        self.strong_convexity = min(h.strong_convexity for h in parts)
        self.smoothness = max(h.smoothness for h in parts)

    def prox(self, v: Any, step: float) -> Any:
        return self._apply("prox_of", v, step)

    def prox_conjugate(self, v: Any, step: float) -> Any:
        return self._apply("conjugate_prox_of", v, step)

    def _apply(self, formula: str, v: Any, step: float) -> Any:
        if formula not in self._programs:
            stages = []
            for h, given, moved in zip(self._parts, self._given, self._moved, strict=True):
                stages += assign(moved, getattr(h, formula)(given, self._step))
            self._programs[formula] = self._workspace.program(stages)
        is_plain = isinstance(step, float) and 0 < step < math.inf
        self._step.value = step if is_plain else number("step", step, positive=True)
        for given, piece in zip(self._given, _pieces(v, self._layouts), strict=True):
            given.array[:] = piece
        self._programs[formula].run()
        return _joined([each.array.copy() for each in self._moved], self._layouts)


class CountedSmooth:
    """f2 = h(Bx). A value and a gradient at one x share their Bx."""

    def __init__(self, workspace: Workspace, smooth: Smooth) -> None:
        self._smooth, (h, B) = smooth, smooth.term
        self._B, self._range = Counted(workspace, [B]), B.range
        self._x: Any = None
        self._Bx, self._u = Stored(np.zeros(B.range.size)), Stored(np.zeros(B.range.size))
        self._value = Reading([h.value_of(self._Bx)])
        self._slope = Program(assign(self._u, h.gradient_of(self._Bx)))

    @cached_property
    def lipschitz(self) -> float:
        return self._smooth.lipschitz

    def value(self, x: Any) -> float:
        self._go_to(x)
        return self._value()[0]

    def gradient(self, x: Any) -> Any:
        self._go_to(x)
        self._slope.run()
        return self._B.rmatvec(self._range.shaped(self._u.array))

    def _go_to(self, x: Any) -> None:
        if not np.array_equal(x, self._x):
            self._Bx.array[:], self._x = self._range.flat(self._B.matvec(x)), np.array(x)


class View:
    """It has the public attributes of a `Problem`."""

    def __init__(self, workspace: Workspace, start: Point, most_passes: float) -> None:
        problem = workspace.problem
        self.f = Summed(workspace, [problem.f], problem.f)
        self.g = Summed(workspace, [g for g, _ in problem.terms], problem.g)
        self.A, self.norm = Counted(workspace, [A for _, A in problem.terms]), problem.norm
        self.f2 = problem.f2 and CountedSmooth(workspace, problem.f2)
        self._counted = [self.A, self.f2._B] if self.f2 else [self.A]
        for each in self._counted:
            each._most = most_passes
        x, y = problem.layout.shaped(start.x.array), problem.shaped_y(start.y_arrays)
        self._start = x.flatten(), y.flatten()

    def start(self) -> tuple[Any, Any]:
        return self._start[0].copy(), self._start[1].copy()

    @property
    def _passes(self) -> float:
        """As for the built-in methods, one pass is over A and f2's matrix together."""
        return max(each._products_taken for each in self._counted) / 2
