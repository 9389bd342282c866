"""Whether a run is over, and why. docs/methods.md defines each test."""

import math
from functools import cached_property
from typing import Any

from pdbench._algorithms.method import Method
from pdbench._kernels.formulas import sqrt, total
from pdbench._solve.certificate import Certificate
from pdbench._solve.rays import Rays
from pdbench._solve.relative import Relative
from pdbench._solve.result import Status
from pdbench._solve.settings import Stop
from pdbench.problems._measures import Values

# A run has stalled if its steps are no longer than so many roundings, and the later half of it, of
# at least so many epochs, has taken less than a tenth off its measure.
_ROUNDINGS, _PATIENCE, _PROGRESS = 100, 50, 0.9
_ON_THE_GAP = ("gap", "relative-gap")


class Judge:
    last: Values
    measure = math.inf  # at the last verdict
    ray: Any = None

    def __init__(self, method: Method, stop: Stop, at_zero: Values) -> None:
        self._method, self.stop, self._at_zero = method, stop, at_zero
        self._certificate = Certificate(method, stop, at_zero.dual)
        self._rays = Rays(method.space, may_fall=not at_zero.dual > -math.inf)
        self._best: tuple[float, ...] = (math.inf, math.inf)
        self._improved = 0
        self._sizes: dict[Any, Any] = {}

    def values(self) -> Values:
        self.last = self._certificate.values()
        return self.last

    def smoothed_gap(self) -> float:
        return self._method.measures.smoothed_gap(self._method.point)

    @cached_property
    def _relative(self) -> Relative:
        """The first verdict makes it, at the start."""
        return Relative(self._method, self._at_zero, self.last, self.stop.tol)

    def verdict(self, values: Values) -> Status | None:
        method, tol = self._method, self.stop.tol
        if method.epochs and not (math.isfinite(values.rounding) and values.objective > -math.inf):
            return Status.DIVERGED
        self.measure = self._measure(values)
        if 0 <= self.measure <= tol:
            return Status.CONVERGED
        if shown := self._rays.look(method.point, values):
            status, self.ray = shown
            return status
        # With no tolerance, a set number of epochs is what was asked for.
        return Status.STALLED if tol and method.epochs and self._has_stalled(values) else None

    def _measure(self, values: Values) -> float:
        match self.stop.measure:
            case "gap":
                return values.gap
            case "relative-gap":
                return self._relative.gap(values)
            case "relative-residual":
                return self._relative.residual(values)
            case "smoothed-gap":  # a warm start may lie outside the functions' domains
                usable = self._method.epochs or math.isfinite(values.gap)
                return self.smoothed_gap() if usable else math.inf
        # Before the first epoch, the residuals are not those of the starting point.
        return math.hypot(*self._method.residuals()) if self._method.epochs else math.inf

    def _has_stalled(self, values: Values) -> bool:
        epochs = self._method.epochs
        if self.stop.measure in _ON_THE_GAP and values.gap < 0:
            return True
        # Towards an optimum of 0 the relative measures stand still, and the objective falls.
        now = self.measure, abs(values.objective)
        if any(each < _PROGRESS * best for each, best in zip(now, self._best, strict=True)):
            self._best, self._improved = tuple(map(min, now, self._best)), epochs
        if self.stop.measure in _ON_THE_GAP and values.gap <= 2 * values.rounding < math.inf:
            if self.measure * values.rounding > self.stop.tol * values.gap:
                return not self._relative.may_be_zero(values)
        if epochs < max(2 * self._improved, self._improved + _PATIENCE):
            return False
        precision = max(A.precision for _, A in self._method.problem.all_terms)
        at_rest = self._method.step_norm() <= _ROUNDINGS * precision * self._size()
        return at_rest and self._relative.is_near_rounding(values)

    def _size(self) -> float:
        """Of the point, in the norm of the steps."""
        point, metric = self._method.position, self._method.metric
        if point not in self._sizes:
            duals = (total(y * y / sigma) for y, sigma in zip(point.y, metric.sigma, strict=True))
            squares = sum(duals, total(point.x * point.x / metric.tau))
            self._sizes[point] = self._method.space.reading([sqrt(squares)])
        return self._sizes[point]()[0]

    def message(self, status: Status) -> str:
        name, values = self.stop.measure.replace("-", " "), self.last
        reached = f"The {name} is {self.measure:.2g}, above the tolerance of {self.stop.tol:g}"
        if status == Status.STALLED and values.gap < 0:
            return (
                f"The gap is {values.gap:.2g}, and no true gap is below 0. Check that rmatvec is the "
                "exact transpose of matvec, and any conjugate of your own."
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
                f"No x meets all the constraints, and this one breaks them by {values.violation:.3g}. "
                "Loosen those that conflict: the rows on which the ray is not 0, or the bounds on x."
            ),
            Status.UNBOUNDED: (
                "The objective falls without end along the ray. Add a bound or a penalty on the "
                "entries of x that it moves."
            ),
        }.get(status, "")
