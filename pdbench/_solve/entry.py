"""`pdbench.solve`."""

import math
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._arrays import number_array
from pdbench._checks import InputError, brief, number, whole
from pdbench._model.problem import Problem
from pdbench._solve.pairing import choose_algorithm, choose_strategy
from pdbench._solve.plan import plan_for
from pdbench._solve.result import Result
from pdbench._solve.running import run
from pdbench._solve.settings import Stop, checked_stop
from pdbench._strategies.user_rule import RuleFunction


def solve(
    problem: Problem,
    algorithm: str | Mapping[str, Any] | Callable[..., Any] = "auto",
    strategy: str | Mapping[str, Any] | RuleFunction = "auto",
    s: float = 1.0,
    *,
    measure: str = Stop.measure,
    tol: float = Stop.tol,
    max_epochs: int = Stop.max_epochs,
    max_seconds: float | None = None,
    seed: int = 0,
    x0: ArrayLike | Mapping[str, ArrayLike] | None = None,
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
        x0: where x starts. Of named parts, a dict, which may leave some out.
        y0: where y starts.
        check_every: epochs between stopping tests. By default 10, or 5% of the run so far.
        threads: at most this many, by default one a core. The iterates do not depend on it.

    Raises:
        ValueError: if an argument is not valid.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"problem must be a Problem, such as problems.toy(), not {brief(problem)}")
    method, rule = choose_algorithm(algorithm), choose_strategy(strategy)
    stop = checked_stop(measure, tol, max_epochs, max_seconds, check_every)
    plan = plan_for(problem, method, rule, stop)
    if plan.notice:
        warnings.warn(f'{plan.notice}. Pass measure="{plan.stop.measure}" to agree', stacklevel=2)
    x0 = _joined_parts(problem, x0) if isinstance(x0, Mapping) else x0
    x = _start("x0", x0, problem.x_shape, real=not problem.layout.complex)
    y = _start("y0", y0, problem.y_shape, real=not any(A.range.complex for _, A in problem.terms))
    return run(
        plan,
        number("s", s, positive=True),
        whole("seed", seed),
        start=(
            None if x is None else problem.flat_x(x),
            None if y is None else problem.split_y(y),
        ),
        threads=None if threads is None else whole("threads", threads, least=1),
    )


def _joined_parts(problem: Problem, x0: Mapping[str, ArrayLike]) -> Any:
    if not problem.part_names:
        raise InputError("x0 is a dict, but x has no named parts")
    parts = problem.shaped_x(np.zeros(problem.layout.size) + problem.first_x)
    for name, given in x0.items():
        if name not in parts:
            raise InputError(f"x0 has {brief(name)}, but x has the parts {', '.join(parts)}")
        parts[name] = _start(f"x0[{name!r}]", given, parts[name].shape, np.isrealobj(parts[name]))
    return np.concatenate([each.ravel() for each in parts.values()])


def _start(name: str, given: ArrayLike | None, shape: tuple[int, ...], real: bool) -> Any:
    if given is None:
        return None
    array = number_array(name, given, real=real)
    flat = array.size == max(array.shape, default=1)
    if array.size != math.prod(shape) or not (flat or array.shape == shape):
        raise InputError(f"{name} has shape {array.shape}, but the problem's has shape {shape}")
    return array
