"""Whether a run is over, and why. docs/methods.md defines each test."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._kernels.formulas import Operand, where
from pdbench._model.measures import ValueFormulas, Values
from pdbench._model.point import Point
from pdbench._model.program import LinearProgram
from pdbench._solve.certificate import Certificate
from pdbench._solve.kkt import Kkt
from pdbench._solve.rays import Rays
from pdbench._solve.reference import Reference
from pdbench._solve.relative import ROUNDINGS, Relative
from pdbench._solve.residual import worst_violation
from pdbench._solve.result import Status
from pdbench._solve.settings import Stop
from pdbench._solve.stall import Stall
from pdbench.operators._base import EPSILON


class Judge:
    values: Values  # the last that were taken
    measure = math.inf  # at the last verdict
    ray: Any = None
    _largest_x = 0.0

    def __init__(
        self,
        method: Method,
        stop: Stop,
        at_zero: Values,
        is_default: bool,
        reference: Reference | None,
    ) -> None:
        self._method, self.stop, self._at_zero = method, stop, at_zero
        self._reference, self._is_program = reference, isinstance(method.problem, LinearProgram)
        self.columns = ("kkt",) * self._is_program + ("suboptimality",) * bool(reference)
        self._certificate = Certificate(method, stop, is_default)
        self._rays = Rays(method.workspace, may_fall=not at_zero.dual > -math.inf)

    def measure_point(self, last: bool = False) -> None:
        self.values = self._certificate.values(last)

    @property
    def point(self) -> Point:
        """Where the last values were taken."""
        return self._certificate.point

    def smoothed_gap(self) -> float:
        return self._method.measures.smoothed_gap(self._method.point)

    def read(self) -> tuple[float, ...]:
        """The log's `columns`."""
        return tuple(self._measure(self.values, name) for name in self.columns)

    @cached_property
    def _relative(self) -> Relative:
        """The first verdict makes it, at the start."""
        return Relative(self._method, self._at_zero, self.values, self.stop.tol)

    @cached_property
    def _kkt(self) -> Kkt:
        return Kkt(self._method.workspace)

    @cached_property
    def _stall(self) -> Stall:
        return Stall(self._method, self.stop, self._relative)

    @property
    def reads_the_gap_alone(self) -> bool:
        """Whether `surely_goes_on` can stand in for most verdicts."""
        on_the_gap = self.stop.measure in ("gap", "relative-gap")
        return on_the_gap and self._method.problem.f.coercive

    def surely_goes_on(self, values: ValueFormulas) -> Operand:
        """1 if the gap is finite and too large to stop, else 0."""
        gap = values.objective - values.dual
        too_large = self._relative.surely_too_large(values)
        allowed = self.stop.tol if self.stop.measure == "gap" else too_large
        least = allowed + ROUNDINGS * values.rounding
        return where(gap > least, where(gap < math.inf, 1.0, 0.0), 0.0)

    def verdict(self) -> Status | None:
        method, values, tol = self._method, self.values, self.stop.tol
        if method.problem.contradiction:
            return Status.INFEASIBLE
        if method.epochs and not (math.isfinite(values.rounding) and values.objective > -math.inf):
            return Status.DIVERGED
        self.measure = self._measure(values, self.stop.measure)
        if 0 <= self.measure <= tol and self.point.is_exact:
            return Status.CONVERGED
        if shown := self._rays.look(method.point, values, method.epochs):
            status, self.ray = shown
            return status
        if method.has_ended:
            return Status.STALLED
        # With no tolerance, a set number of epochs is what was asked for.
        may_stall = tol and method.epochs and method.position.dtype == np.float64
        return (
            Status.STALLED if may_stall and self._stall.is_shown_by(self.measure, values) else None
        )

    def _measure(self, values: Values, name: str) -> float:
        match name:
            case "gap":
                return values.gap
            case "relative-gap":
                return self._relative.gap(values)
            case "relative-residual":
                found = self._relative.residual(values)
                return self._of_program(found) if self._is_program else found
            case "suboptimality" if self._reference:
                found = self._reference.error(values.objective)
                return max(found, self._broken(found)) if values.violation else found
            case "kkt":
                return self._kkt(self.point)
            case "smoothed-gap":  # a warm start may lie outside the functions' domains
                usable = self._method.epochs or math.isfinite(values.gap)
                return self.smoothed_gap() if usable else math.inf
        # Before the first epoch, the residuals are not those of the starting point.
        return math.hypot(*self._method.residuals()) if self._method.epochs else math.inf

    def _of_program(self, residual: float) -> float:
        point, tol = self.point, self.stop.tol
        size = float(np.abs(point.x.array).max())
        self._largest_x = max(self._largest_x, size)
        # Where x = 0 is the answer, nothing in x or Ax has a size to be judged by.
        has_vanished = size < EPSILON * self._largest_x and not self._at_zero.violation
        found = max(0.0 if has_vanished else residual, self._kkt(point))
        return found if found > tol else max(found, self._kkt.worst_cost(point, tol))

    def _broken(self, error: float) -> float:
        """An x that breaks a constraint may have any objective."""
        if self._is_program:
            return self._kkt.errors(self.point)[0]
        if error > self.stop.tol:
            return 0.0
        return worst_violation(
            self._method.workspace, self.point, self.point.x.array, self.stop.tol
        )

    def message(self, status: Status) -> str:
        name, values = self.stop.measure.replace("-", " "), self.values
        reached = f"The {name} is {self.measure:.2g}, above the tolerance of {self.stop.tol:g}"
        if contradiction := self._method.problem.contradiction:
            return f"{contradiction}, which no x can meet. Mend those bounds."
        if status == Status.STALLED and self._method.has_ended:
            return f"{reached}, and the solver has stopped by itself."
        if status == Status.STALLED and values.gap < 0:
            return (
                f"The gap is {values.gap:.2g}, and no true gap is below 0. Check that rmatvec is "
                "the exact transpose of matvec, and any conjugate of your own."
            )
        return {
            Status.MAX_EPOCHS: f"{reached}, and the epochs have run out. Allow more, or raise it.",
            Status.MAX_SECONDS: f"{reached}, and the time has run out. Allow more, or raise it.",
            Status.DIVERGED: "The iterates overflowed. Bring the data and the start nearer to 1.",
            Status.STALLED: (
                f"{reached}, and rounding keeps it there. Raise the tolerance, take any large "
                "offset or bound out of the data, or give the operator double precision."
            ),
            Status.INFEASIBLE: (
                "No x meets all the constraints. Loosen those that conflict: the rows on which "
                "the ray is not 0, or the bounds on x."
            ),
            Status.UNBOUNDED: (
                "The objective falls without end along the ray. Add a bound or a penalty on the "
                "entries of x that it moves."
            ),
        }.get(status, "")
