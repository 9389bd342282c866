"""The one loop: advance, ask the strategy, measure, stop."""

import math
from collections.abc import Callable

from pdbench._algorithms.method import Method
from pdbench._kernels.machine import clock
from pdbench._solve.judge import Judge
from pdbench._solve.log import Row, Thinned
from pdbench._solve.probes import Probes
from pdbench._solve.result import Result, Status
from pdbench._strategies import Rule, Step
from pdbench.problems._measures import Values

_CHECK_EPOCHS, _CHECK_SHARE = 10, 0.05  # the most by which a run overshoots its stopping point
_STENCIL_ROW_EPOCHS = 30
_WORK_BETWEEN_RETURNS = 200_000_000  # so that Ctrl-C and the time limit are noticed soon

Watcher = Callable[[int, float], None]  # told the epoch and the stopping measure, at each check


class Loop:
    def __init__(
        self, method: Method, rule: Rule, judge: Judge, probes: Probes, watcher: Watcher | None
    ) -> None:
        self.method, self.rule, self.judge, self.stop = method, rule, judge, judge.stop
        self.probes, self.watcher = probes, watcher
        self.s = rule.first or method.s
        self.seconds, self.counts_all = 0.0, False
        self.check_passes = 0.0  # the most that a check has taken
        # A stencil's step is so cheap that a whole row of the log costs three of them.
        stencil = all(A.reach for _, A in method.problem.all_terms)
        self.few_rows = stencil and not (method.random or self.stop.check_every)
        self.next_row = 0
        self.checks, self.changes = Thinned(), Thinned()

    def run(self, algorithm: str, set_up_seconds: float | None) -> Result:
        """With `set_up_seconds`, every pass counts as an epoch, and not only the steps."""
        method, rule, stop = self.method, self.rule, self.stop
        self.counts_all = set_up_seconds is not None
        method.space.most_passes = stop.max_epochs if self.counts_all else math.inf
        step = Step(method)
        observe = self.probes.observe if self.probes.every_step else None
        longest = 1 if observe else max(1, _WORK_BETWEEN_RETURNS // method.problem.work)
        max_seconds = math.inf if stop.max_seconds is None else stop.max_seconds
        method.use(self.s)
        values = self.judge.values()
        status = self._status(values)
        ends = [self._row(values, "start")._replace(epoch=0)]
        next_check, changed, shares = self._next_check(), False, method.metric.shares
        self.seconds = set_up_seconds or 0.0 if status is None else 0.0
        while status is None:
            began = clock()
            if changed:
                method.use(self.s)
            ahead = min(rule.wake - method.epochs, next_check - self.epochs)
            method.advance(int(min(ahead, longest)) if ahead > 1 else 1)
            if method.epochs >= rule.wake:
                self.s = rule(step)
            self.seconds += clock() - began

            if observe:
                observe()
            changed, shares = (
                self.s != method.s or method.metric.shares != shares,
                method.metric.shares,
            )
            due = self.epochs >= next_check or self.seconds >= max_seconds
            if changed or due:
                status = self._check(changed, due)
                next_check = self._next_check() if due else next_check
        if method.epochs:
            ends.append(self._row(self.judge.last, "stop"))
        return self._result(status, ends, algorithm)

    @property
    def epochs(self) -> int:
        extra = math.ceil(self.method.space.passes) if self.counts_all else 0
        return self.method.epochs + extra

    def _check(self, changed: bool, due: bool) -> Status | None:
        series, epochs, space = (
            self.changes if changed else self.checks,
            self.epochs,
            self.method.space,
        )
        # Rows between the checks are for those who get them free.
        wanted = (changed and (due or not self.check_passes)) or (due and epochs >= self.next_row)
        logged = wanted and series.wants_next()
        if logged and self.few_rows:
            self.next_row = epochs + max(_STENCIL_ROW_EPOCHS, int(3 * _CHECK_SHARE * epochs))
        if not (logged or due):
            return None
        before, values = space.passes, self.judge.values()
        status = self._status(values) if due else None
        if logged and status is None:
            series.add(self._row(values, "s-change" if changed else ""))
        if self.counts_all:
            self.check_passes = max(self.check_passes, space.passes - before)
        return status

    @property
    def _last_step(self) -> int:
        """The epoch that leaves room for a last check."""
        return self.stop.max_epochs - math.ceil(self.check_passes)

    def _next_check(self) -> int:
        epochs = self.epochs
        spacing = self.stop.check_every or max(_CHECK_EPOCHS, int(_CHECK_SHARE * epochs))
        return min(epochs + spacing, self._last_step)

    def _status(self, values: Values) -> Status | None:
        status, stop = self.judge.verdict(values), self.stop
        if self.watcher and status != Status.DIVERGED:
            self.watcher(self.epochs, self.judge.measure)
        if status is None and self.epochs >= self._last_step:
            return Status.MAX_EPOCHS
        if status is None and stop.max_seconds is not None and self.seconds >= stop.max_seconds:
            return Status.MAX_SECONDS
        return status

    def _row(self, values: Values, event: str) -> Row:
        method, shares = self.method, self.method.metric.shares
        measured = values.objective, values.gap, self.judge.smoothed_gap(), *method.residuals()
        where = method.epochs * method.updates_per_epoch, self.epochs, self.seconds, self.s
        extras = self.probes.read() + tuple(self.s * share for share in shares if len(shares) > 1)
        return Row(*where, *measured, self.rule.rate, event, values.violation, extras)

    def _result(self, status: Status, ends: list[Row], algorithm: str) -> Result:
        method, last, problem = self.method, ends[-1], self.method.problem
        point, count = method.point, len(problem.terms)
        each_s = tuple(f"s_{k + 1}" for k in range(count) if count > 1)
        return Result(
            status=status,
            algorithm=algorithm,
            measure=self.stop.measure,
            objective=last.objective,
            gap=last.gap,
            violation=last.violation,
            s=self.s,
            iterations=last.iteration,
            epochs=self.epochs if method.epochs or status != Status.CONVERGED else 0,
            seconds=self.seconds,
            message=self.judge.message(status),
            x=problem.layout.shaped(point.x.array),
            y=problem.shaped_y(point.y_arrays),
            ray=self.judge.ray,
            _rows=sorted(ends + self.checks.rows + self.changes.rows),
            _extra_columns=(*self.probes.columns, *each_s),
        )
