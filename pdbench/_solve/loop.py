"""The one loop: advance, ask the strategy, measure, stop."""

import math
from collections.abc import Callable
from time import perf_counter

from pdbench._algorithms.method import Method
from pdbench._solve.log import Row, Thinned
from pdbench._solve.probes import Probes
from pdbench._solve.result import Result, Status
from pdbench._solve.settings import Stop
from pdbench._strategies import Rule, Step
from pdbench.problems._measures import Values
from pdbench.problems._residual import RelativeResidual

_CHECK_EPOCHS, _CHECK_SHARE = 10, 0.05  # the most by which a run overshoots its stopping point
_IMAGE_ROW_EPOCHS = 30
_WORK_BETWEEN_RETURNS = 200_000_000  # so that Ctrl-C and the time limit are noticed soon

Watcher = Callable[[int, float], None]  # told the epoch and the stopping measure, at each check


class Loop:
    def __init__(
        self,
        method: Method,
        rule: Rule,
        stop: Stop,
        probes: Probes,
        watcher: Watcher | None,
        relative_residual: RelativeResidual | None,
    ) -> None:
        self.method, self.rule, self.stop, self.watcher = method, rule, stop, watcher
        self.probes, self.relative_residual = probes, relative_residual
        self.s = rule.first or method.s
        self.seconds = 0.0
        # A fused step is so cheap that a whole row of the log costs three of them.
        self.sparing = method.space.problem._fused and not (method.random or stop.check_every)
        self.next_row = 0
        self.checks, self.changes = Thinned(), Thinned()

    def run(self, algorithm: str) -> Result:
        method, rule, stop = self.method, self.rule, self.stop
        step = Step(method)
        longest = max(1, _WORK_BETWEEN_RETURNS // method.space.problem._work)
        observe = self.probes.observe if self.probes.every_step else None
        longest = 1 if observe else longest
        max_seconds = math.inf if stop.max_seconds is None else stop.max_seconds
        values = self._values(whole_row=True)
        ends = [self._row(values, "start")]
        status = self._status(values)
        next_check = self._next_check()
        self.seconds = method.set_up_seconds if status is None else 0.0
        while status is None:
            began = perf_counter()
            ahead = min(rule.wake, next_check) - method.epochs
            method.advance(self.s, int(min(ahead, longest)) if ahead > 1 else 1)
            if method.epochs >= rule.wake:
                self.s = rule(step)
            self.seconds += perf_counter() - began

            if observe:
                observe()
            changed = self.s != method.s
            due = method.epochs >= next_check or self.seconds >= max_seconds
            if changed or due:
                status = self._check(changed, due)
                next_check = self._next_check() if due else next_check
        if method.epochs:
            ends.append(self._row(self._values(whole_row=True), "stop"))
        return self._result(status, ends, algorithm)

    def _check(self, changed: bool, due: bool) -> Status | None:
        series = self.changes if changed else self.checks
        epochs = self.method.epochs
        logged = (changed or epochs >= self.next_row) and series.wants_next()
        if logged and self.sparing:
            self.next_row = epochs + max(_IMAGE_ROW_EPOCHS, int(3 * _CHECK_SHARE * epochs))
        if not (logged or due):
            return None
        values = self._values(logged)
        status = self._status(values) if due else None
        if logged and status is None:
            series.add(self._row(values, "s-change" if changed else ""))
        return status

    def _next_check(self) -> int:
        epochs = self.method.epochs
        spacing = self.stop.check_every or max(_CHECK_EPOCHS, int(_CHECK_SHARE * epochs))
        return min(epochs + spacing, self.stop.max_epochs)

    def _values(self, whole_row: bool) -> Values:
        smoothed = whole_row or self.stop.measure == "smoothed-gap"
        return self.method.measures.values(self.method.point, smoothed)

    def _status(self, values: Values) -> Status | None:
        method, stop = self.method, self.stop
        if method.iterations and self._has_diverged(values):
            return Status.DIVERGED
        measure = self._measure(values)
        if self.watcher:
            self.watcher(method.epochs, measure)
        if measure <= stop.tol:
            return Status.CONVERGED
        if method.epochs >= stop.max_epochs:
            return Status.MAX_EPOCHS
        if stop.max_seconds is not None and self.seconds >= stop.max_seconds:
            return Status.MAX_SECONDS
        return None

    def _has_diverged(self, values: Values) -> bool:
        if self.method.measures.certified:
            return not (math.isfinite(values.objective) and values.gap >= 0)
        # A user's constraint may call its own projection infeasible, by rounding.
        return math.isnan(values.objective) or not math.isfinite(sum(self.method.residuals()))

    def _measure(self, values: Values) -> float:
        match self.stop.measure:
            case "gap":
                return values.gap
            case "relative-gap":
                return self.method.measures.relative_gap(values)
            case "smoothed-gap":
                return values.smoothed_gap
        # Before the first epoch, the residuals are not those of the starting point.
        if not self.method.iterations:
            return math.inf
        if self.relative_residual:
            return self.relative_residual(self.method.point, self.method.residuals())
        return math.hypot(*self.method.residuals())

    def _row(self, values: Values, event: str) -> Row:
        method = self.method
        where = method.iterations, method.epochs, self.seconds, self.s
        measured = values.objective, values.gap, values.smoothed_gap, *method.residuals()
        return Row(*where, *measured, self.rule.rate, event, self.probes.read())

    def _result(self, status: Status, ends: list[Row], algorithm: str) -> Result:
        method, last = self.method, ends[-1]
        problem, point = method.space.problem, method.point
        return Result(
            status=status,
            algorithm=algorithm,
            measure=self.stop.measure,
            objective=last.objective,
            gap=last.gap,
            s=self.s,
            iterations=method.iterations,
            epochs=method.epochs,
            seconds=self.seconds,
            x=point.x.reshape(problem._x_shape),
            y=point.flat_y.reshape(problem._y_shape),
            _rows=sorted(ends + self.checks.rows + self.changes.rows),
        )
