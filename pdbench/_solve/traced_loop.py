"""The loop for a small problem that is checked after every epoch.

A check in Python would cost many times the epoch. So one program takes a step, measures the point
and logs it, again and again, until the run may be over or the rule has work. Only then does
Python take over.
"""

import math
from functools import cached_property

import numpy as np

from pdbench._algorithms.method import Epoch
from pdbench._kernels.formulas import Variable, maximum, minimum, update, when, where
from pdbench._kernels.machine import clock
from pdbench._kernels.recording import HAS_CLOCK, append_row, read_clock
from pdbench._solve.log import Event, Row
from pdbench._solve.loop import Loop
from pdbench._solve.result import Status
from pdbench._strategies import Step

_SMALL = 50_000  # multiplications in a pass. Beyond, Python's share of a check is small
_BETWEEN_VERDICTS = 1000  # epochs at most, since only the judge can tell that a run has stalled


class TracedLoop(Loop):
    """It is the plain loop, where a run cannot be traced."""

    def _iterate(self) -> Status:
        method, rule, judge, step = self.method, self.rule, self.judge, Step(self.method)
        if not self._epoch:
            return super()._iterate()
        trace, changed = _Trace(self, self._epoch), False
        row, next_verdict = trace.row, self._next_verdict()
        while True:
            began = clock()
            if changed:
                method.use(self.s)
            trace.wake.value = rule.wake
            method.advance_by(trace.run, next_verdict - method.epochs)
            if method.epochs >= rule.wake:
                self.s = rule(step)
                row["rate"].value = rule.rate
            if changed := self.s != method.s:
                row["s"].value, row["event"].value = self.s, Event.S_CHANGE
            self.seconds += clock() - began - trace.looking.value
            row["seconds"].value = self.seconds
            if trace.goes_on.value and method.epochs < next_verdict:
                continue
            self.log.offer(trace.taken_rows())
            if status := self._look():
                return status
            row["objective"].value, row["gap"].value = judge.values.objective, judge.values.gap
            next_verdict = self._next_verdict()

    def _next_verdict(self) -> int:
        return min(self.method.epochs + _BETWEEN_VERDICTS, self.stop.max_epochs)

    @cached_property
    def _epoch(self) -> Epoch | None:
        problem = self.method.problem
        is_small = problem.work <= _SMALL and len(problem.terms) == 1
        is_plain = self.keeps_log and not self.probes.columns and self.judge.reads_the_gap_alone
        suits = HAS_CLOCK and self.stop.check_every == 1 and is_small and is_plain
        return self.method.compiled_epoch() if suits and not self.plan.looks.paid_for else None


class _Trace:
    """A round logs the `row` of the epoch before, so that Python may first amend it."""

    def __init__(self, loop: Loop, epoch: Epoch) -> None:
        method, program = loop.method, loop.method.workspace.program
        row = self.row = {name: Variable() for name in Row._fields}
        row["s"].value, row["rate"].value = loop.s, math.nan
        self._table, self._count = np.empty((_BETWEEN_VERDICTS, len(row))), Variable()
        self.wake, self.goes_on, going = Variable(), Variable(), Variable()
        self.looking = Variable()  # the seconds that the last call spent on looks

        began, stepped, looked = Variable(), Variable(), Variable()
        measuring, values = method.measures.formulas(epoch.point)
        smoothed = method.measures.smoothed_reading(epoch.point)
        step = epoch.step
        rule_rests = where(row["epoch"] + 1 < self.wake, 1.0, 0.0)
        if loop.rule.tolerated:
            steering = epoch.steering()
            step, (p, d) = step + steering.program, steering.variables
            rule_rests = where(maximum(p, d) < loop.rule.tolerated * minimum(p, d), 1.0, rule_rests)
        seconds = row["seconds"] + (stepped - began)
        goes_on = where(seconds < loop.max_seconds, loop.judge.surely_goes_on(values), 0.0)
        noting = update(
            (row["iteration"], row["iteration"] + method.updates_per_epoch),
            (row["epoch"], row["epoch"] + 1),
            (row["seconds"], seconds),
            (row["objective"], values.objective),
            (row["gap"], values.objective - values.dual + values.rounding),
            (row["smoothed_gap"], maximum(smoothed.variables[0], 0.0)),
            (row["primal_residual"], epoch.residuals.variables[0]),
            (row["dual_residual"], epoch.residuals.variables[1]),
            (row["event"], Event.CHECK),
            (row["violation"], values.violation),
            (self.looking, self.looking + (looked - stepped)),
            (self.goes_on, goes_on),
            (going, goes_on * rule_rests),
        )
        logging = when(row["epoch"], append_row(self._table, self._count, list(row.values())))
        step = program(logging + read_clock(began)) + step + program(read_clock(stepped))
        look = epoch.completion + measuring + smoothed.program + epoch.residuals.program
        self._program = step + look + program(read_clock(looked) + noting)
        self._program.going = going

    def run(self, most: int) -> int:
        before, self.looking.value = self.row["epoch"].value, 0.0
        self._program.run(most)
        return int(self.row["epoch"].value - before)

    def taken_rows(self) -> np.ndarray:
        count, self._count.value = int(self._count.value), 0
        return self._table[:count]
