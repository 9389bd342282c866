"""One run of a plan."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from pdbench._algorithms.method import Setup
from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._kernels.formulas import Array
from pdbench._kernels.machine import clock
from pdbench._kernels.threads import available_cores
from pdbench._model.measures import Measures
from pdbench._model.problem import Problem
from pdbench._model.rays import CANCELS
from pdbench._model.workspace import Workspace
from pdbench._solve.best import Best
from pdbench._solve.judge import Judge
from pdbench._solve.log import MOST_OF_A_KIND
from pdbench._solve.loop import Loop, Watcher
from pdbench._solve.pairing import AUTO
from pdbench._solve.plan import Plan, factorised, plan_for
from pdbench._solve.reference import reference_for
from pdbench._solve.result import Result, Status, one_after_another
from pdbench._solve.settings import Stop
from pdbench._solve.traced_loop import TracedLoop
from pdbench._strategies.safeguard import Safeguard

Start = tuple[Array | None, list[Array] | None]  # x, and each term's y


def run(
    plan: Plan,
    s: float = 1.0,
    seed: int = 0,
    *,
    start: Start = (None, None),
    threads: int | None = None,
    watcher: Watcher | None = None,
    log_rows: int = MOST_OF_A_KIND,
) -> Result:
    problem, stop = plan.problem, plan.stop
    loop, seconds = _ready(plan, s, seed, start, threads, watcher, log_rows)
    result, handover = loop.run(seconds), loop.handover
    del loop  # and its memory
    has_no_answer = result.status in (Status.MAX_EPOCHS, Status.STALLED, Status.DIVERGED)
    if has_no_answer and handover and (prospect := handover.prospect_after(result.epochs)):
        # From the same start, which costs it little: the last point may be anywhere.
        sequel = replace(factorised(plan, prospect), stop=_rest_of(stop, result))
        loop, seconds = _ready(sequel, s, seed, start, threads, watcher, log_rows)
        result = one_after_another(result, loop.run(seconds))
    if result.status == Status.UNBOUNDED and (constraints := problem._constraints_alone()):
        return _with_feasibility_settled(result, constraints, stop, threads)
    return result


def _ready(
    plan: Plan,
    s: float,
    seed: int,
    start: Start,
    threads: int | None,
    watcher: Watcher | None,
    log_rows: int,
) -> tuple[Loop, float]:
    """And the seconds that the method's set-up took."""
    problem, stop, (x0, y0) = plan.problem, plan.stop, start
    reference = None
    if stop.measure == "suboptimality":
        reference = reference_for(problem, stop.tol, partial(by_default, problem, threads=threads))

    began, workspace = clock(), Workspace(problem, threads or available_cores())
    is_cold = x0 is None and y0 is None
    is_single = plan.may_be_single and is_cold  # a warm start may be better than single can hold
    point, measures = workspace.point(np.float32 if is_single else np.float64), Measures(workspace)
    at_zero, x = measures.values(point), problem.first_x if x0 is None else x0
    workspace.place(point, x, y0)
    setup = Setup(workspace, measures, point, s, seed, by_term=plan.by_term)
    setup.most_epochs, setup.most_seconds = stop.max_epochs, stop.max_seconds or math.inf
    setup.tol = stop.tol
    method = plan.make_method(setup)
    del setup, point  # so that the method may free them

    rule = plan.make_rule(method)
    if is_cold:
        rule.guess()
    if isinstance(inner := method.seen_by_rule, PureCd) and inner.safeguard:
        rule = Safeguard(rule, inner)
    method.use(rule.first or method.s)
    set_up_seconds = plan.seconds + clock() - began

    judge = Judge(plan, measures, at_zero, method.point, reference)
    best = Best(x, y0) if plan.keeps_best else None
    return TracedLoop(plan, method, rule, judge, best, watcher, log_rows), set_up_seconds


def _rest_of(stop: Stop, spent: Result) -> Stop:
    seconds = stop.max_seconds and max(1e-9, stop.max_seconds - spent.seconds)
    return replace(stop, max_epochs=stop.max_epochs - spent.epochs, max_seconds=seconds)


def by_default(
    problem: Problem,
    stop: Stop,
    s: float = 1.0,
    *,
    start: Start = (None, None),
    threads: int | None = None,
) -> Result:
    """For an answer alone."""
    return run(plan_for(problem, AUTO, AUTO, stop), s, start=start, threads=threads, log_rows=0)


def _with_feasibility_settled(
    result: Result, constraints: Problem, stop: Stop, threads: int | None
) -> Result:
    left = replace(
        _rest_of(stop, result), measure="relative-residual", tol=CANCELS, check_every=None
    )
    found = by_default(constraints, left, threads=threads)
    spent = result.epochs + found.epochs, result.seconds + found.seconds
    result = replace(result, epochs=spent[0], seconds=spent[1])
    if found.status == Status.CONVERGED:
        return result
    undecided = "It is unbounded if any x meets the constraints, but none was found. Allow more."
    message = undecided if found.ray is None else found.message
    return replace(result, status=found.status, ray=found.ray, message=message)
