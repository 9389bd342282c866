"""Whether a run is over, and why. docs/methods.md defines each test.

The judge reads a point. What kind of problem it is of, only the problem's own tests know.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from pdbench._algorithms.method import Claim
from pdbench._kernels.formulas import Formula, where
from pdbench._model.measures import ROUNDINGS, Measures, ValueFormulas, Values
from pdbench._model.point import Point
from pdbench._model.rays import Ray
from pdbench._solve.certificate import Certificate
from pdbench._solve.plan import Plan
from pdbench._solve.reference import Reference
from pdbench._solve.result import Status
from pdbench._solve.stall import Motion, Stall

_EXACT = 1e-13


class Judge:
    point: Point  # that was last read: the iterate, or a better point that was made of it
    values: Values
    measure = math.inf  # at the last verdict
    ray: Ray | None = None

    def __init__(
        self,
        plan: Plan,
        measures: Measures,
        at_zero: Values,
        start: Point,
        reference: Reference | None = None,
    ) -> None:
        problem, workspace, self.stop = plan.problem, measures.workspace, plan.stop
        self._problem, self._measures, self._reference = problem, measures, reference
        self._certificate = Certificate(measures, self.stop, plan.looks.repair_when_hopeful)
        self._iterate = start
        self.point, self.values = self._certificate.read(start, 0, last=not self.stop.max_epochs)
        self._optimality = problem._optimality(
            workspace, self.stop.tol, at_zero, self.point, self.values
        )
        self._rays = problem._rays(workspace, may_fall=not at_zero.dual > -math.inf)
        self._stall = Stall(self.stop, max(A.precision for _, A in problem.all_terms))
        self.columns = self._optimality.own_measures + ("suboptimality",) * bool(reference)

    def read(self, iterate: Point, epochs: int, last: bool = False) -> None:
        self._iterate = iterate
        self.point, self.values = self._certificate.read(iterate, epochs, last)

    def smoothed_gap(self) -> float:
        return self._measures.smoothed_gap(self._iterate)

    def logged(self) -> tuple[float, ...]:
        """The log's `columns`."""
        return tuple(map(self._of_the_point, self.columns))

    @np.errstate(over="ignore", invalid="ignore")  # a point may be on its way to infinity
    def verdict(self, motion: Motion, limit: Status | None = None) -> Status | None:
        """Of the point that was last read. `limit` is one that the run has met."""
        values = self.values
        if self._problem.contradiction:
            return Status.INFEASIBLE
        if motion.epochs and not (math.isfinite(values.rounding) and values.objective > -math.inf):
            return Status.DIVERGED
        better = self._optimality.improved(self.stop.measure, self.point, values)
        if better is not self.point:
            self.point, self.values = (
                better,
                self._certificate.read(better, motion.epochs, False)[1],
            )
        last, self.measure = self.measure, self._measured(motion)
        if 0 <= self.measure <= self.stop.tol and self.point.is_exact:
            return Status.CONVERGED
        if motion.claim and motion.claim.kind == "max-seconds":
            return Status.MAX_SECONDS
        self.ray = self._checked(motion.claim) or self._rays.look(
            self._iterate, values, motion.epochs, is_gaining=self.measure < last / 2
        )
        has_stalled = not self.ray and (motion.has_ended or self._has_stalled(motion))
        if has_stalled:
            self.ray = self._rays.last_look(self._iterate, values)
        if self.ray:
            return Status(self.ray.shows)
        return Status.STALLED if has_stalled else limit

    @property
    def may_gain(self) -> bool:
        """Whether a user who has an answer by that measure would like a more exact one."""
        return self.stop.measure == "relative-residual" and self.measure > _EXACT

    @contextmanager
    def keeping_the_better(self) -> Iterator[None]:
        """Of the point that has converged, and the one that is read and judged meanwhile."""
        first, values, measure = self._measures.workspace.point(), self.values, self.measure
        first.copy_from(self.point)
        self.measure = math.inf
        yield
        if not 0 <= self.measure < measure:
            self.point, self.values, self.measure, self.ray = first, values, measure, None

    def remark(self) -> str:
        """On a point that has converged."""
        return self._optimality.remark(self.stop.measure, self.point, self.values)

    @property
    def reads_the_gap_alone(self) -> bool:
        """Whether `surely_goes_on` can stand in for most verdicts."""
        return self.stop.measure in ("gap", "relative-gap") and self._problem.f.coercive

    def surely_goes_on(self, values: ValueFormulas) -> Formula:
        """1 if the gap is finite and too large to stop at, else 0."""
        gap, is_absolute = values.objective - values.dual, self.stop.measure == "gap"
        allowed = self.stop.tol if is_absolute else self._optimality.surely_too_large(values)
        least = allowed + ROUNDINGS * values.rounding
        return where(gap > least, where(gap < math.inf, 1.0, 0.0), 0.0)

    def _checked(self, claim: Claim | None) -> Ray | None:
        """Another solver's word is not enough."""
        if not claim or claim.ray is None:
            return None
        if claim.kind == "infeasible":
            return self._rays.along_y(self._problem.split_y(claim.ray.copy()), self._iterate)
        return self._rays.along_x(claim.ray.copy(), self._iterate)

    def _measured(self, motion: Motion) -> float:
        match self.stop.measure:
            case "residual":  # before the first epoch, those are not of the starting point
                return math.hypot(*motion.residuals()) if motion.epochs else math.inf
            case "smoothed-gap":  # a warm start may lie outside the functions' domains
                usable = motion.epochs or math.isfinite(self.values.gap)
                return self.smoothed_gap() if usable else math.inf
        return self._of_the_point(self.stop.measure)

    def _of_the_point(self, name: str) -> float:
        if name != "suboptimality" or not self._reference:
            return self._optimality.measure(name, self.point, self.values)
        error = self._reference.error(self.values.objective)
        # An x that breaks a constraint may have any objective.
        return (
            max(error, self._optimality.violation(self.point)) if self.values.violation else error
        )

    def _has_stalled(self, motion: Motion) -> bool:
        # With no tolerance, a set number of epochs is what was asked for.
        if not (self.stop.tol and motion.epochs and self._iterate.dtype == np.float64):
            return False
        if self._stall.is_in_the_gap(self.measure, self.values):
            return True
        is_at_rest = self._stall.is_at_rest(motion, self.measure, self.values)
        return is_at_rest and self._optimality.is_near_rounding(self._iterate, self.values)
