"""How far a point is from optimal."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pdbench._kernels.formulas import (
    ZERO,
    Expression,
    Formula,
    Operand,
    Variable,
    largest,
    maximum,
    sqrt,
    summed,
    total,
    where,
)
from pdbench._kernels.program import Program, Reading
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace
from pdbench.functions._base import ROUNDING
from pdbench.operators._base import EPSILON

_OF_A_SUM = 16 * EPSILON
ROUNDINGS = 8  # a number within so many of 0 is 0


class Values(NamedTuple):
    objective: float
    dual: float  # a lower bound on the optimal value, or NaN
    rounding: float  # how far rounding may have moved objective − dual
    violation: float

    @property
    def may_be_zero(self) -> bool:
        """Whether rounding could account for all of the objective."""
        return abs(self.objective) <= ROUNDINGS * self.rounding

    @property
    def gap(self) -> float:
        """At least objective − optimum. Below 0, it shows that the problem is not as it says."""
        gap = self.objective - self.dual
        return gap if gap < -self.rounding else max(gap, 0.0) + self.rounding


class ValueFormulas(NamedTuple):
    objective: Formula
    dual: Formula
    rounding: Formula
    violation: Formula


class DualValue:
    """D(ty), for the largest t ≤ 1 that keeps it finite. `w` is −Aᵀy."""

    def __init__(self, workspace: Workspace, ys: Sequence[Formula], w: Formula) -> None:
        self._workspace, self._t = workspace, Variable(1.0)
        functions = [workspace.problem.f, *(g for g, _ in workspace.problem.all_terms)]
        self._pairs = list(zip(functions, [w, *ys], strict=True))
        self._rescaled: Reading | None = None

    def numbers(self) -> list[Operand]:
        """To be read, and handed to `value`."""
        gauges = [h.gauge_of(y) for h, y in self._pairs]
        return [self._conjugates(1.0), reduce(maximum, gauges)]

    def value(self, conjugates: float, gauge: float) -> float:
        if gauge > 1 + ROUNDING or (gauge > 1 and not math.isfinite(conjugates)):
            self._rescaled = self._rescaled or self._workspace.reading([self._conjugates(self._t)])
            self._t.value = 1 / gauge
            (conjugates,) = self._rescaled()
        return -conjugates

    def formula(self, conjugates: Variable, gauge: Variable) -> Formula:
        """`value`, for a program to work out. The two agree wherever this is finite."""
        if not any(isinstance(h.gauge_of(y), Formula) for h, y in self._pairs):
            return -conjugates
        return -self._conjugates(where(gauge > 1 + ROUNDING, 1 / gauge, 1.0))

    def _conjugates(self, t: Expression) -> Formula:
        return summed(h.conjugate_of(t * y) for h, y in self._pairs)


class Measures:
    """Its sums are in double precision, whatever the point's is."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace, self._problem = workspace, workspace.problem
        self._values: dict[Point, tuple[Reading, DualValue | None]] = {}
        self._smoothed: dict[Point, Reading] = {}
        self._any_beta: dict[Point, Reading] = {}
        self._steps = [Variable() for _ in range(1 + len(self._problem.terms))]

    def forget(self) -> None:
        """Let go of the points that it has seen."""
        self._values.clear()
        self._smoothed.clear()

    def _reading(self, point: Point) -> tuple[Reading, DualValue | None]:
        if point not in self._values:
            known = self._problem.has_conjugates
            # In single precision, y lies outside its domain by a rounding.
            inside = 1.0 if point.dtype == np.float64 else 1 - 2 * point.precision
            ys, w = [inside * y for y in point.duals], inside * point.descent
            dual = DualValue(self.workspace, ys, w) if known else None
            numbers = self._primal(point) + (dual.numbers() if dual else [])
            self._values[point] = self.workspace.reading(numbers), dual
        return self._values[point]

    def values(self, point: Point) -> Values:
        reading, dual = self._reading(point)
        objective, excess, rounding, violation, infeasible, *of_dual = reading()
        bound = dual.value(*of_dual) if dual else math.nan
        rounding += _OF_A_SUM * (_finite_size(objective) + _finite_size(bound))
        if infeasible > 0 and not self._problem.no_certificate:
            bound = -math.inf  # the objective of a point that breaks a constraint bounds nothing
        return Values(math.inf if excess > 0 else objective, bound, rounding, violation)

    def formulas(self, point: Point) -> tuple[Program, ValueFormulas]:
        """`values`, as formulas to use after the program. They agree wherever these are finite."""
        reading, dual = self._reading(point)
        objective, excess, rounding, violation, infeasible, *of_dual = reading.variables
        assert dual, "they are for a problem with a gap"
        bound = dual.formula(*of_dual)
        if_feasible = where(maximum(excess, infeasible) > 0, math.inf, objective)
        allowance = rounding + _OF_A_SUM * (abs(objective) + abs(bound))
        return reading.program, ValueFormulas(if_feasible, bound, allowance, violation)

    def _primal(self, point: Point) -> list[Operand]:
        problem, x = self._problem, point.x
        objective, x_squares = problem.f.value_of(x), total(x * x)
        rounding: Formula = ZERO
        violation: Formula = ZERO
        infeasible: Formula = ZERO
        for (g, A), y, Ax in zip(problem.all_terms, point.duals, point.products, strict=True):
            objective += g.value_of(Ax)
            # An entry of Ax is off by about its precision times the size of its terms.
            c = A.column_norms
            terms = sqrt(total((c * x) * (c * x))) if np.ndim(c) else c * sqrt(x_squares)
            if A.stencil_radius:
                error = A.precision * terms
            else:
                error = max(A.precision, point.precision) * (terms + sqrt(total(Ax * Ax)))
            rounding += sqrt(total(y * y)) * error
            if g.constrained:
                outside = largest(abs(Ax - g.nearest_of(Ax)))
                violation, infeasible = (
                    maximum(outside, violation),
                    maximum(outside - error, infeasible),
                )
        if any(A.in_python for _, A in problem.all_terms):  # its adjoint may be slightly off
            pairing = summed(
                total(y * Ax) for y, Ax in zip(point.duals, point.products, strict=True)
            )
            rounding += 2 * abs(pairing + total(x * point.descent))
        return [
            objective,
            problem.f.excess_of(x) if point.is_exact else 0.0,
            rounding,
            violation,
            infeasible,
        ]

    def smoothed_gap(self, point: Point) -> float:
        """With β = 1."""
        return max(self.smoothed_reading(point)()[0], 0.0)

    def smoothed_reading(self, point: Point) -> Reading:
        if point not in self._smoothed:
            ones = [Variable(1.0)] * len(self._steps)  # a plain 1.0 times data would copy it
            self._smoothed[point] = self._smoothed_with(point, ones)
        return self._smoothed[point]

    def smoothed_gap_with(self, point: Point, beta_x: float, beta_y: Sequence[float]) -> float:
        if point not in self._any_beta:
            self._any_beta[point] = self._smoothed_with(point, self._steps)
        for step, beta in zip(self._steps, (beta_x, *beta_y), strict=True):
            step.value = 1 / beta
        return max(self._any_beta[point]()[0], 0.0)

    def _smoothed_with(self, point: Point, steps: Sequence[Expression]) -> Reading:
        (step_x, *steps_y), f = steps, self._problem.f
        gap = _best_gain(f.value_of, f.prox_of, point.x, point.descent, step_x)
        for (g, _), y, Ax, step in zip(
            self._problem.terms, point.y, point.Ax, steps_y, strict=True
        ):
            gap += _best_gain(g.conjugate_of, g.conjugate_prox_of, y, Ax, step)
        return self.workspace.reading([gap])


def _finite_size(value: float) -> float:
    return abs(value) if math.isfinite(value) else 0.0


def _best_gain(
    value: Callable[[Formula], Expression],
    prox: Callable[[Formula, Expression], Formula],
    z: Formula,
    direction: Formula,
    step: Expression,
) -> Formula:
    """max over z′ of h(z) − h(z′) + ⟨direction, z′ − z⟩ − ‖z′ − z‖² / (2 step)."""
    best = prox(z + step * direction, step)
    best = best if best.size is not None else z - z + best
    move = best - z
    return value(z) - value(best) + total(move * (direction - move * (0.5 / step)))
