"""The best constant s of plain PDHG, with and without the default's column scaling."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from benchmarks.suites import Case
from pdbench import Problem, Result
from pdbench._algorithms.accelerated import Accelerated
from pdbench._algorithms.accelerations.norm_watch import NormWatch
from pdbench._algorithms.method import Setup
from pdbench._algorithms.metric import Metric
from pdbench._algorithms.scaling import equilibrated
from pdbench._model.workspace import Workspace
from pdbench._options import Choice
from pdbench._solve.plan import plan_for
from pdbench._solve.running import run

# In quarter decades: the grid of `tuning`, and how far to look on either side of the best s.
GRID, REACH = range(-12, 13), 2
# With fewer multiplications in a run, the whole grid is tried. Else its decades are, if need be.
CHEAP = 3e8

Solver = Callable[[float, int], Result]  # from s and a limit on the passes


class Best(NamedTuple):
    s: float
    passes: float  # infinity if no s solves it
    tried: list[float]


def plain(case: Case, problem: Problem) -> Solver:
    return lambda s, most: case.solve(problem, "vu-condat", "constant", s, max_epochs=most)


def scaled(case: Case, problem: Problem) -> Solver:
    """Like a named algorithm, it pays for its steps only: its scaling and its norm are free."""
    make_metric = partial(Metric, problem, equilibrated(Workspace(problem)))

    def make(setup: Setup) -> Accelerated:
        return Accelerated(setup, make_metric(), [NormWatch])  # as the norms are rough

    def solve(s: float, most: int) -> Result:
        named = Choice("vu-condat", {}), Choice("constant", {})
        plan = plan_for(problem, *named, replace(case.stop, max_epochs=most))
        return run(replace(plan, name="scaled", make_method=make), s, threads=1)

    return solve


def search(solve: Solver, near: float, limit: int, work: int) -> Best:
    """Downhill from `near`, past the grid's edge if need be. No run outlasts the best so far."""
    # Until some s solves it, the gap at the limit says which way is down.
    tried: dict[int, tuple[float, float]] = {}

    def most() -> int:
        return int(min([limit, *(passes for passes, _ in tried.values())]))

    def best_of(places: range, centre: int) -> int:
        for place in sorted(set(places) - tried.keys(), key=lambda each: abs(each - centre)):
            result = solve(10 ** (place / 4), most())
            gap = result.gap if result.gap >= 0 else math.inf
            tried[place] = (result.epochs, 0) if result.status == "converged" else (math.inf, gap)
        return min(tried, key=tried.__getitem__)

    def descend(best: int) -> int:
        while (better := best_of(range(best - REACH, best + REACH + 1), best)) != best:
            best = better
        return best

    best = descend(round(4 * math.log10(near)))
    if most() * work < CHEAP:
        best = descend(best_of(GRID, best))
    elif tried[best][0] == math.inf:
        best = descend(best_of(GRID[::4], best))
    return Best(10 ** (best / 4), tried[best][0], [10 ** (place / 4) for place in sorted(tried)])
