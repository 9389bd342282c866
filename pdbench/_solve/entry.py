"""`pdbench.solve`."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._algorithms import ALGORITHMS
from pdbench._algorithms.pure_cd import PureCd
from pdbench._arrays import real_array, real_vector
from pdbench._checks import InputError, brief, number, whole
from pdbench._kernels.callback import errors_passed_on
from pdbench._kernels.tiles import available_cores
from pdbench._kernels.vectors import Array
from pdbench._options import Choice, choose
from pdbench._solve.loop import Loop, Watcher
from pdbench._solve.pairing import check_pairing, method_for, usable_stop
from pdbench._solve.probes import Probes
from pdbench._solve.result import Result
from pdbench._solve.settings import (
    Stop,
    checked_stop,
)
from pdbench._strategies import STRATEGIES, Step
from pdbench._strategies.own import Own
from pdbench._strategies.safeguard import Safeguard
from pdbench.problems._problem import Problem
from pdbench.problems._residual import RelativeResidual
from pdbench.problems._space import Space


def solve(
    problem: Problem,
    algorithm: str | Mapping[str, Any] = "auto",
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
        algorithm: a name, or a dict of `name` and options.
        strategy: how s changes. The same, or a callable `step -> s` that is called each epoch.
        s: the first ratio of step sizes. The strategy "auto" uses it only with x0 or y0.
        measure: "relative-gap", "gap", "smoothed-gap", "residual" or "relative-residual".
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
    method = choose("algorithm", algorithm, ALGORITHMS)
    rule = strategy if callable(strategy) else choose("strategy", strategy, STRATEGIES)
    check_pairing(problem, method, rule)
    stop, notice = usable_stop(
        problem, checked_stop(measure, tol, max_epochs, max_seconds, check_every)
    )
    if notice:
        warnings.warn(f'{notice}. Pass measure="{stop.measure}" to agree', stacklevel=2)
    return run(
        problem,
        method,
        rule,
        s=number("s", s, positive=True),
        stop=stop,
        seed=whole("seed", seed),
        start=(_start("x0", x0, problem._x_shape), _start("y0", y0, problem._y_shape)),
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
    start: tuple[Array | None, Array | None] = (None, None),
    threads: int | None = None,
    columns: Sequence[str] = (),
    watcher: Watcher | None = None,
) -> Result:
    """`solve`, for arguments that have been checked."""
    with errors_passed_on():
        space = Space(problem, threads or available_cores())
        name, kind = method_for(problem, algorithm, strategy)
        method = kind(space, space.start(*start), s, seed, **algorithm.options)
        if isinstance(strategy, Choice):
            rule = STRATEGIES[strategy.name](method, **strategy.options)
        else:
            rule = Own(strategy() if isinstance(strategy, type) else strategy)
        if isinstance(method, PureCd) and method.safeguard:
            rule = Safeguard(rule, method)
        relative = None
        if stop.measure == "relative-residual":
            # Its floors come from the default start, since a warm one may be nearly optimal.
            cold = (
                kind(space, space.start(), s, seed, **algorithm.options) if space.warm else method
            )
            relative = RelativeResidual(problem, cold.residuals(), in_norm_1=not method.random)
        return Loop(method, rule, stop, Probes(method, columns), watcher, relative).run(name)


def _start(name: str, given: ArrayLike | None, shape: tuple[int, ...]) -> Array | None:
    if given is None:
        return None
    array = real_array(name, given)
    if array.shape == shape:
        return array.ravel()
    return real_vector(name, array, int(np.prod(shape)), f"the problem's has shape {shape}")
