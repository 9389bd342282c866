"""Plain PDHG with a constant step for each term, and the search for the best such steps."""

import math
from collections.abc import Sequence
from itertools import product
from operator import add

import numpy as np
from numpy.typing import DTypeLike

from pdbench import Problem, Result
from pdbench._algorithms.accelerated import Accelerated
from pdbench._algorithms.method import Setup
from pdbench._algorithms.metric import Metric, PartsMetric
from pdbench._model.measures import Measures
from pdbench._model.workspace import Workspace

EVERY = 5  # passes between looks at the objective
MOST_PASSES = 10_000

Place = tuple[int, ...]  # each term's s, in quarter decades from where the search began
# With the longer moves, a plateau or a shallow dip does not end the search.
AROUND = [(far * i, far * j) for far in (1, 2, 4) for i, j in product((-1, 0, 1), repeat=2)]


def passes_to(
    problem: Problem,
    target: float,
    each_s: list[float],
    most: int,
    dtype: DTypeLike,
    price: float = 0,
) -> tuple[float, float]:
    """The passes to an objective of `target`, or infinity; and the lowest objective on the way.

    After each term's s come the units of x's parts, over the first's. A violation has a `price`.
    """
    workspace = Workspace(problem)
    measures, point = Measures(workspace), workspace.point(dtype)
    workspace.place(point, problem.first_x, None)
    metric = Metric.exact(problem, by_term=True)
    count = len(problem.terms)
    metric.shares = [s / each_s[0] for s in each_s[:count]]
    if isinstance(metric, PartsMetric):
        metric.part_units = np.array([1, *each_s[count:]])
        metric.scalings = metric._scalings()
    method = Accelerated(Setup(workspace, measures, point, each_s[0]), metric, [])
    lowest = math.inf
    while method.epochs < most:
        method.advance(EVERY)
        values = measures.values(method.point)
        if (lowest := min(lowest, values.objective + price * values.violation)) <= target:
            return method.epochs, lowest
    return math.inf, lowest


def best_steps(
    problem: Problem,
    target: float,
    near: list[float],
    moves: Sequence[Place] = AROUND,
    dtype: DTypeLike = np.float64,
    limit: float = MOST_PASSES,
    price: float = 0,
) -> tuple[float, list[float]]:
    """Downhill from `near`, until no move is better. No run outlasts the best so far."""
    tried: dict[Place, tuple[float, float]] = {}

    def each_s(place: Place) -> list[float]:
        return [s * 10 ** (quarters / 4) for s, quarters in zip(near, place, strict=True)]

    def score(place: Place) -> tuple[float, float]:
        if place not in tried:
            most = min([limit, *(passes for passes, _ in tried.values())])
            passes, lowest = passes_to(problem, target, each_s(place), int(most), dtype, price)
            # Until some steps reach the target, the lowest objective says which way is down.
            tried[place] = passes, max(lowest, target)
        return tried[place]

    def better_than(place: Place) -> Place | None:
        here, others = score(place), (tuple(map(add, place, move)) for move in moves)
        return next((other for other in others if score(other) < here), None)

    best = (0,) * len(near)
    while better := better_than(best):
        best = better
    return tried[best][0], each_s(best)


def first_within(result: Result, target: float) -> tuple[float, list[float]]:
    """The passes at the first check that met `target`, or infinity; and each term's s then."""
    within = result.log[result.log.objective <= target]
    row = within.iloc[0] if len(within) else result.log.iloc[-1]
    return float(row.epoch) if len(within) else math.inf, row.filter(regex=r"^s_\d").tolist()
