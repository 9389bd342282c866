"""The one loop: advance, ask the strategy, measure, stop."""

import math
from collections.abc import Callable

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._kernels.machine import clock
from pdbench._solve.judge import Judge
from pdbench._solve.log import Event, Log, Row
from pdbench._solve.pace import Pace
from pdbench._solve.probes import Probes
from pdbench._solve.result import Result, Status
from pdbench._strategies import Rule, Step

_WORK_BETWEEN_RETURNS = 200_000_000  # so that Ctrl-C and the time limit are noticed soon

_UNKNOWN = math.nan, math.nan, math.nan

Watcher = Callable[[int, float], None]  # told the epoch and the stopping measure, at each check


class Loop:
    def __init__(
        self,
        method: Method,
        rule: Rule,
        judge: Judge,
        pace: Pace,
        probes: Probes,
        watcher: Watcher | None,
        log_rows: int,
    ) -> None:
        """With no `log_rows`, only the two ends are logged, and only what costs nothing."""
        self.keeps_log = log_rows > 0
        self.method, self.rule, self.judge, self.stop = method, rule, judge, judge.stop
        self.pace, self.probes, self.watcher = pace, probes, watcher
        self.s, self.seconds = rule.first or method.s, 0.0
        self.max_seconds = math.inf if self.stop.max_seconds is None else self.stop.max_seconds
        count = len(method.problem.terms)
        each_s = tuple(f"s_{k + 1}" for k in range(count) if count > 1)
        self.log = Log((*probes.columns, *judge.columns, *each_s), max(log_rows, 1))

    def run(self, algorithm: str, set_up_seconds: float) -> Result:
        self.method.use(self.s)
        status = self._check(logged=False)
        last = self._row(Event.START)._replace(epoch=0)
        self.log.ends.append(last + self._extras())
        if status is None:
            self.seconds = set_up_seconds
            status = self._iterate()
            last = self._row(Event.STOP)
            self.log.ends.append(last + self._extras())
        else:  # the first row's residuals took a step, which may have moved the point
            self.judge.measure_point(last=True)
        return self._result(status, last, algorithm)

    def _iterate(self) -> Status:
        method, rule, pace, step = self.method, self.rule, self.pace, Step(self.method.seen_by_rule)
        observe = self.probes.observe if self.probes.every_step else None
        longest = 1 if observe else max(1, _WORK_BETWEEN_RETURNS // method.problem.work)
        longest = longest if method.resumes else self.stop.max_epochs
        status, changed = None, False
        while status is None:
            began, shares = clock(), method.metric.shares
            if changed:
                method.use(self.s)
            ahead = min(rule.wake - method.epochs, pace.next_check - pace.epochs)
            method.advance(int(min(ahead, longest)) if ahead > 1 else 1)
            if method.epochs >= rule.wake:
                self.s = rule(step)
            self.seconds = method.own_seconds or self.seconds + clock() - began

            if observe:
                observe()
            changed = self.s != method.s or method.metric.shares != shares
            changed |= method.metric.was_split
            due = (
                pace.epochs >= pace.next_check
                or self.seconds >= self.max_seconds
                or method.has_ended
            )
            series = self.log.changes if changed else self.log.checks
            wanted = self.keeps_log and (changed or due) and pace.wants_row(changed, due)
            logged = wanted and series.wants_next()
            if due:
                status = self._check(logged, changed)
            elif logged:
                self.judge.measure_point()
                self._log(changed)
        return status

    def _check(self, logged: bool, changed: bool = False) -> Status | None:
        judge, pace, workspace = self.judge, self.pace, self.method.workspace
        before, limit = workspace.passes, self._limit()
        judge.measure_point(last=limit is not None)
        status = judge.verdict() or limit
        if self.watcher and status != Status.DIVERGED:
            self.watcher(pace.epochs, judge.measure)
        if logged and status is None:
            self._log(changed)
        pace.checked(judge.measure, workspace.passes - before)
        return status

    def _limit(self) -> Status | None:
        if self.pace.epochs >= self.pace.last_epoch:
            return Status.MAX_EPOCHS
        return Status.MAX_SECONDS if self.seconds >= self.max_seconds else None

    def _log(self, changed: bool) -> None:
        row = self._row(Event.S_CHANGE if changed else Event.CHECK)
        (self.log.changes if changed else self.log.checks).add(row + self._extras())
        self.pace.logged()

    def _row(self, event: Event) -> Row:
        method, values = self.method, self.judge.values
        objective = method.problem.sense * values.objective + 0.0
        rest = (self.judge.smoothed_gap(), *method.residuals()) if self.keeps_log else _UNKNOWN
        measured = objective, values.gap, *rest
        where = method.iterations, self.pace.epochs, self.seconds, self.s
        return Row(*where, *measured, self.rule.rate, event, values.violation)

    def _extras(self) -> tuple[float, ...]:
        shares = self.method.metric.shares
        each_s = [self.s * share for share in shares] if len(shares) > 1 else []
        return *self.probes.read(), *self.judge.read(), *each_s

    def _result(self, status: Status, last: Row, algorithm: str) -> Result:
        method, problem, point = self.method, self.method.problem, self.judge.point
        return Result(
            status=status,
            algorithm=algorithm,
            measure=self.stop.measure,
            objective=last.objective,
            gap=last.gap,
            violation=last.violation,
            s=self.s,
            iterations=last.iteration,
            epochs=self.pace.epochs if method.epochs else 0,
            seconds=self.seconds,
            message=self.judge.message(status),
            x=problem.shaped_x(point.x.array.astype(np.float64, copy=False)),
            _y=problem.shaped_y(point.y_arrays),
            ray=self.judge.ray,
            _log_columns=self.log.columns(),
        )
