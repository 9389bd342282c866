"""`pdbench.solve`."""

import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._algorithms.method import Method, Start
from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._algorithms.precision import SingleThenDouble
from pdbench._algorithms.scaled import Scaled
from pdbench._algorithms.structure import structure_of
from pdbench._arrays import number_array
from pdbench._checks import InputError, brief, number, whole
from pdbench._kernels.formulas import Array
from pdbench._kernels.machine import clock
from pdbench._kernels.threads import available_cores
from pdbench._options import Choice, choose
from pdbench._solve.judge import Judge
from pdbench._solve.loop import Loop, Watcher
from pdbench._solve.pace import Pace
from pdbench._solve.pairing import (
    AUTO,
    check_pairing,
    choose_algorithm,
    default_recipe,
    is_rival,
    method_for,
    usable_stop,
)
from pdbench._solve.probes import Probes
from pdbench._solve.rays import CANCELS
from pdbench._solve.reference import reference_for
from pdbench._solve.result import Result, Status
from pdbench._solve.settings import Stop, checked_stop
from pdbench._strategies import STRATEGIES, Rule, Step
from pdbench._strategies.movement import Movement
from pdbench._strategies.own import Own
from pdbench._strategies.safeguard import Safeguard
from pdbench.problems._measures import Measures
from pdbench.problems._problem import Problem
from pdbench.problems._programs import LinearProgram
from pdbench.problems._space import Space


def solve(
    problem: Problem,
    algorithm: str | Mapping[str, Any] | Callable[..., Any] = "auto",
    strategy: str | Mapping[str, Any] | Callable[[Step], float] = "auto",
    s: float = 1.0,
    *,
    measure: str = Stop.measure,
    tol: float = Stop.tol,
    max_epochs: int = Stop.max_epochs,
    max_seconds: float | None = None,
    seed: int = 0,
    x0: ArrayLike | None = None,
    y0: ArrayLike | None = None,
    check_every: int | None = None,
    threads: int | None = None,
) -> Result:
    """Minimise f(x) + f2(x) + g(Ax) until `measure` is at most `tol`, or a limit is reached.

    Args:
        problem: a `Problem`, such as one from `pdbench.problems`.
        algorithm: a name, a generator `(problem, s)` that yields x and y, or a dict of one of those
            as `name`, and options.
        strategy: how s changes. A name, such a dict, or a callable `step -> s`, called each epoch.
        s: the first ratio of step sizes. The strategy "auto" uses it only with x0 or y0.
        measure: "relative-gap", "gap", "smoothed-gap", "residual", "relative-residual", "kkt" or
            "suboptimality".
        tol: the value of the measure at which to stop.
        max_epochs: a limit on the passes over A.
        max_seconds: a limit on the solver's own time.
        seed: for a random algorithm.
        x0: where x starts.
        y0: where y starts.
        check_every: epochs between stopping tests. By default 10, or 5% of the run so far.
        threads: at most this many, by default one a core. The iterates do not depend on it.

    Raises:
        ValueError: if an argument is not valid.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, such as problems.toy(), not {brief(problem)}")
    method = choose_algorithm(algorithm)
    rule = strategy if callable(strategy) else choose("strategy", strategy, STRATEGIES)
    check_pairing(problem, method, rule)
    stop, notice = usable_stop(
        problem, checked_stop(measure, tol, max_epochs, max_seconds, check_every), is_rival(method)
    )
    if notice:
        warnings.warn(f'{notice}. Pass measure="{stop.measure}" to agree', stacklevel=2)
    x = _start("x0", x0, problem.x_shape, real=not problem.layout.complex)
    y = _start("y0", y0, problem.y_shape, real=not any(A.range.complex for _, A in problem.terms))
    return run(
        problem,
        method,
        rule,
        s=number("s", s, positive=True),
        stop=stop,
        seed=whole("seed", seed),
        start=(
            None if x is None else problem.flat_x(x),
            None if y is None else problem.split_y(y),
        ),
        threads=None if threads is None else whole("threads", threads, least=1),
    )


def run(
    problem: Problem,
    algorithm: Choice,
    strategy: Choice | Callable[[Step], float],
    *,
    s: float,
    stop: Stop,
    seed: int,
    start: tuple[Array | None, list[Array] | None] = (None, None),
    threads: int | None = None,
    columns: Sequence[str] = (),
    watcher: Watcher | None = None,
    keeps_log: bool = True,
) -> Result:
    """`solve`, for arguments that have been checked."""
    search = partial(by_default, problem, threads=threads)
    needs_optimum = stop.measure == "suboptimality"
    reference = reference_for(problem, stop.tol, search) if needs_optimum else None
    began, recipe = clock(), default_recipe(problem, algorithm, strategy)
    name, kind = method_for(problem, algorithm, strategy)
    options = dict(algorithm.options)
    scaled = options.pop("scaled", False) and not recipe
    make: Any = recipe.make if recipe else partial(kind, **options)
    make = partial(Scaled, make=make) if scaled else make
    (x0, y0), space = start, Space(problem, threads or available_cores())
    cold = x0 is None and y0 is None  # a warm start may be better than single precision can hold
    single = recipe is not None and cold and structure_of(problem).single
    point = space.point(np.float32 if single else np.float64)
    first = Start(space, Measures(space), point, s, seed, by_term=strategy == AUTO)
    first.most_epochs, first.most_seconds = stop.max_epochs, stop.max_seconds or math.inf
    at_zero = first.measures.values(point)
    space.place(point, problem.first_x if x0 is None else x0, y0)
    method = SingleThenDouble(first, make) if single else make(first)
    del first, point  # so that the method may free them

    steered = method.steered
    rule = Movement(method, recipe.response) if recipe else _rule(strategy, steered)
    if isinstance(rule, Movement) and cold:
        rule.guess()
    if isinstance(steered, PureCd) and steered.safeguard:
        rule = Safeguard(rule, steered)
    is_default = recipe is not None
    judge, pace = (
        Judge(method, stop, at_zero, is_default, reference),
        Pace(method, stop, is_default),
    )
    loop = Loop(method, rule, judge, pace, Probes(method, columns), watcher, keeps_log)
    result = loop.run(name, set_up_seconds=clock() - began if recipe else 0.0)
    if result.status == Status.UNBOUNDED and isinstance(problem, LinearProgram):
        return _with_feasibility_settled(result, problem, stop, threads)
    return result


def by_default(problem: Problem, stop: Stop, s: float = 1.0, **settings: Any) -> Result:
    """For an answer alone."""
    return run(problem, AUTO, AUTO, s=s, stop=stop, seed=0, keeps_log=False, **settings)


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


def _rule(strategy: Choice | Callable[[Step], float], method: Method) -> Rule:
    if isinstance(strategy, Choice):
        return STRATEGIES[strategy.name](method, **strategy.options)
    return Own(strategy() if isinstance(strategy, type) else strategy)


def _start(name: str, given: ArrayLike | None, shape: tuple[int, ...], real: bool) -> Any:
    if given is None:
        return None
    array = number_array(name, given, real=real)
    flat = array.size == max(array.shape, default=1)
    if array.size != math.prod(shape) or not (flat or array.shape == shape):
        raise InputError(f"{name} has shape {array.shape}, but the problem's has shape {shape}")
    return array
