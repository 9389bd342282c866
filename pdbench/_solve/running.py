"""One run, put together from arguments that have been checked."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._algorithms.precision import SingleThenDouble
from pdbench._algorithms.scaled import Scaled
from pdbench._algorithms.structure import structure_of
from pdbench._kernels.formulas import Array
from pdbench._kernels.machine import clock
from pdbench._kernels.threads import available_cores
from pdbench._model.measures import Measures
from pdbench._model.problem import Problem
from pdbench._model.program import LinearProgram
from pdbench._model.workspace import Workspace
from pdbench._options import Choice
from pdbench._solve.judge import Judge
from pdbench._solve.log import MOST_OF_A_KIND
from pdbench._solve.loop import Watcher
from pdbench._solve.pace import Pace
from pdbench._solve.pairing import (
    AUTO,
    default_recipe,
    method_for,
)
from pdbench._solve.probes import Probes
from pdbench._solve.rays import CANCELS
from pdbench._solve.reference import reference_for
from pdbench._solve.result import Result, Status
from pdbench._solve.settings import Stop
from pdbench._solve.traced_loop import TracedLoop
from pdbench._strategies import STRATEGIES, Rule
from pdbench._strategies.movement import Movement
from pdbench._strategies.safeguard import Safeguard
from pdbench._strategies.user_rule import RuleFunction, UserRule


def run(
    problem: Problem,
    algorithm: Choice,
    strategy: Choice | RuleFunction,
    *,
    s: float,
    stop: Stop,
    seed: int,
    start: tuple[Array | None, list[Array] | None] = (None, None),
    threads: int | None = None,
    columns: Sequence[str] = (),
    watcher: Watcher | None = None,
    log_rows: int = MOST_OF_A_KIND,
) -> Result:
    search = partial(by_default, problem, threads=threads)
    needs_optimum = stop.measure == "suboptimality"
    reference = reference_for(problem, stop.tol, search) if needs_optimum else None
    began, recipe = clock(), default_recipe(problem, algorithm, strategy)
    name, kind = method_for(problem, algorithm, strategy)
    make = recipe.make if recipe else _maker(kind, **algorithm.options)
    (x0, y0), workspace = start, Workspace(problem, threads or available_cores())
    cold = x0 is None and y0 is None  # a warm start may be better than single precision can hold
    single = recipe is not None and cold and structure_of(problem).single
    point = workspace.point(np.float32 if single else np.float64)
    first = Setup(workspace, Measures(workspace), point, s, seed, by_term=strategy == AUTO)
    first.most_epochs, first.most_seconds = stop.max_epochs, stop.max_seconds or math.inf
    at_zero = first.measures.values(point)
    workspace.place(point, problem.first_x if x0 is None else x0, y0)
    method = SingleThenDouble(first, make) if single else make(first)
    del first, point  # so that the method may free them

    seen_by_rule = method.seen_by_rule
    rule = Movement(method, recipe.response) if recipe else _rule(strategy, seen_by_rule)
    if isinstance(rule, Movement) and cold:
        rule.guess()
    if isinstance(seen_by_rule, PureCd) and seen_by_rule.safeguard:
        rule = Safeguard(rule, seen_by_rule)
    is_default = recipe is not None
    judge = Judge(method, stop, at_zero, is_default, reference)
    pace = Pace(method, stop, is_default)
    loop = TracedLoop(method, rule, judge, pace, Probes(method, columns), watcher, log_rows)
    result = loop.run(name, set_up_seconds=clock() - began if recipe else 0.0)
    if result.status == Status.UNBOUNDED and isinstance(problem, LinearProgram):
        return _with_feasibility_settled(result, problem, stop, threads)
    return result


def by_default(problem: Problem, stop: Stop, s: float = 1.0, **settings: Any) -> Result:
    """For an answer alone."""
    return run(problem, AUTO, AUTO, s=s, stop=stop, seed=0, log_rows=0, **settings)


def _with_feasibility_settled(
    result: Result, program: LinearProgram, stop: Stop, threads: int | None
) -> Result:
    """Far along a ray, the rows' terms are so large that they may hide a conflict."""
    seconds = stop.max_seconds and max(0.0, stop.max_seconds - result.seconds)
    left = Stop("relative-residual", CANCELS, stop.max_epochs - result.epochs, seconds)
    found = by_default(program.without_costs(), left, threads=threads)
    spent = result.epochs + found.epochs, result.seconds + found.seconds
    result = replace(result, epochs=spent[0], seconds=spent[1])
    if found.status == Status.CONVERGED:
        return result
    undecided = "It is unbounded if any x meets the constraints, but none was found. Allow more."
    message = undecided if found.ray is None else found.message
    return replace(result, status=found.status, ray=found.ray, message=message)


def _maker(kind: Any, scaled: bool = False, **options: Any) -> Callable[[Setup], Method]:
    make = partial(kind, **options)
    return partial(Scaled, make=make) if scaled else make


def _rule(strategy: Choice | RuleFunction, method: Method) -> Rule:
    if isinstance(strategy, Choice):
        return STRATEGIES[strategy.name](method, **strategy.options)
    return UserRule(strategy() if isinstance(strategy, type) else strategy, method)
