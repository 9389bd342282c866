"""The one loop: advance, ask the strategy, look, stop."""

import math
from collections.abc import Callable

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._kernels.machine import clock
from pdbench._solve.best import Best
from pdbench._solve.handover import Handover
from pdbench._solve.judge import Judge
from pdbench._solve.log import MOST_OF_A_KIND, Event, Log, Row
from pdbench._solve.messages import message
from pdbench._solve.pace import Pace
from pdbench._solve.plan import Plan
from pdbench._solve.probes import Probes
from pdbench._solve.result import Result, Status
from pdbench._strategies import Rule, Step

_WORK_BETWEEN_RETURNS = 200_000_000  # so that Ctrl-C and the time limit are noticed soon
_UNKNOWN = math.nan, math.nan, math.nan
_NO_ANSWER = Status.MAX_EPOCHS, Status.MAX_SECONDS, Status.STALLED, Status.DIVERGED

Watcher = Callable[[int, float], None]  # told the epoch and the stopping measure, at each look


class Loop:
    def __init__(
        self,
        plan: Plan,
        method: Method,
        rule: Rule,
        judge: Judge,
        best: Best | None = None,
        watcher: Watcher | None = None,
        log_rows: int = MOST_OF_A_KIND,
    ) -> None:
        """With no `log_rows`, only the two ends are logged, and only what costs nothing."""
        self.plan, self.method, self.rule, self.judge = plan, method, rule, judge
        self.stop, self.best, self.watcher = plan.stop, best, watcher
        self.pace, self.probes = Pace(method, plan.stop, plan.looks), Probes(method, plan.columns)
        self.handover = plan.costs and Handover(plan.costs, plan.stop)
        self.s, self.seconds = rule.first or method.s, 0.0
        self.max_seconds = math.inf if self.stop.max_seconds is None else self.stop.max_seconds
        count, self.keeps_log = len(plan.problem.terms), log_rows > 0
        each_s = tuple(f"s_{k + 1}" for k in range(count) if count > 1)
        self.log = Log((*plan.columns, *judge.columns, *each_s), max(log_rows, 1))

    def run(self, set_up_seconds: float = 0.0) -> Result:
        """The judge has read the start."""
        method, judge = self.method, self.judge
        status = self._verdict(self._limit(), method.workspace.work.passes)
        last = self._row(Event.START)._replace(epoch=0)
        self.log.ends.append(last + self._extras())
        if status is not None:  # the first row's residuals took a step, which may move the point
            judge.read(method.point, 0, last=True)
            judge.verdict(method)
            return self._result(status, last, self._message(status))
        self.seconds = set_up_seconds if self.plan.looks.paid_for else 0.0
        status = self._iterate()
        if status == Status.CONVERGED and method.can_finish and judge.may_gain:
            self._finish()
        last = self._row(Event.STOP)
        self.log.ends.append(last + self._extras())
        text = self._message(status)
        if status in _NO_ANSWER and self._goes_back():
            values = judge.values
            objective = self.plan.problem.sense * values.objective
            last = last._replace(objective=objective, gap=values.gap, violation=values.violation)
            text += " The last iterate was far worse than the start, so this is an earlier one."
        return self._result(status, last, text)

    def _iterate(self) -> Status:
        method, rule, pace = self.method, self.rule, self.pace
        step = Step(method.seen_by_rule)
        observe = self.probes.observe if self.probes.every_step else None
        longest = 1 if observe else max(1, _WORK_BETWEEN_RETURNS // method.problem.work)
        longest = longest if method.resumes else self.stop.max_epochs
        status, changed = None, False
        while status is None:
            began, shares = clock(), method.metric.shares
            if changed:
                method.use(self.s)
            ahead = min(rule.wake - method.epochs, pace.next_look - pace.epochs)
            method.advance(int(min(ahead, longest)) if ahead > 1 else 1)
            self.s = rule(step) if method.epochs >= rule.wake else method.s
            self.seconds = method.own_seconds or self.seconds + clock() - began

            if observe:
                observe()
            metric = method.metric
            changed = self.s != method.s or metric.shares != shares or metric.was_split
            is_late = self.seconds >= self.max_seconds
            due = pace.epochs >= pace.next_look or is_late or method.has_ended
            due |= method.invites_a_look and not self.stop.check_every
            series = self.log.changes if changed else self.log.checks
            wanted = self.keeps_log and (changed or due) and pace.wants_row(changed, due)
            logged = wanted and series.wants_next()
            if due:
                status = self._look(logged, changed)
            elif logged:
                self.judge.read(method.point, method.epochs)
                self._log(changed)
        return status

    def _look(self, logged: bool = False, changed: bool = False) -> Status | None:
        method, limit = self.method, self._limit()
        before = method.workspace.work.passes
        self.judge.read(method.point, method.epochs, last=limit is not None)
        return self._verdict(limit, before, logged, changed)

    def _verdict(
        self, limit: Status | None, passes: float, logged: bool = False, changed: bool = False
    ) -> Status | None:
        """`passes` were taken before this look."""
        method, judge = self.method, self.judge
        status = judge.verdict(method, limit)
        if not status and self.handover and self.handover.is_due(self.pace.epochs, judge.measure):
            status = Status.MAX_EPOCHS
        if self.best:
            self.best.note(judge.point, judge.values, is_start=not method.epochs)
        if self.watcher and status != Status.DIVERGED:
            self.watcher(self.pace.epochs, judge.measure)
        if logged and status is None:
            self._log(changed)
        self.pace.looked(judge.measure, method.workspace.work.passes - passes)
        return status

    def _finish(self) -> None:
        with self.judge.keeping_the_better():
            began = clock()
            self.method.finish()
            self.seconds += clock() - began
            self._look()

    def _limit(self) -> Status | None:
        if self.pace.epochs >= self.pace.last_epoch:
            return Status.MAX_EPOCHS
        return Status.MAX_SECONDS if self.seconds >= self.max_seconds else None

    def _goes_back(self) -> bool:
        point = self.best and self.best.in_place_of(self.judge.values, self.method.workspace)
        if point:
            self.judge.read(point, self.method.epochs, last=True)
        return bool(point)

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
        shares = self.method.metric.shares[: len(self.plan.problem.terms)]
        each_s = [self.s * share for share in shares] if len(shares) > 1 else []
        return *self.probes.read(), *self.judge.logged(), *each_s

    def _message(self, status: Status) -> str:
        judge = self.judge
        if contradiction := self.plan.problem.contradiction:
            return f"{contradiction}, which no x can meet. Mend those bounds."
        if status == Status.CONVERGED:
            return judge.remark()
        return message(status, self.stop, judge.measure, judge.values, self.method.has_ended)

    def _result(self, status: Status, last: Row, text: str) -> Result:
        problem, point, ray = self.plan.problem, self.judge.point, self.judge.ray
        return Result(
            status=status,
            algorithm=self.plan.name,
            measure=self.stop.measure,
            objective=last.objective,
            gap=last.gap,
            violation=last.violation,
            s=self.s,
            iterations=last.iteration,
            epochs=last.epoch,
            seconds=self.seconds,
            message=text,
            x=problem.shaped_x(point.x.array.astype(np.float64, copy=False)),
            _y=problem.shaped_y(point.y_arrays),
            ray=ray.direction if ray else None,
            _log_columns=self.log.columns(),
        )
