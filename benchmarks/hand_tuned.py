"""Plain PDHG with a constant step for each term, and the search for the best such steps."""

import math
from itertools import product

from pdbench import Problem
from pdbench._algorithms.method import Start
from pdbench._algorithms.methods.vu_condat import VuCondat
from pdbench.problems._measures import Measures
from pdbench.problems._space import Space

EVERY = 5  # passes between looks at the objective


def passes_to(
    problem: Problem, target: float, each_s: list[float], most: int
) -> tuple[float, float]:
    """The passes to an objective of `target`, or infinity; and the lowest objective on the way."""
    space = Space(problem)
    measures, point = Measures(space), space.point()
    space.place(point, problem.first_x, None)
    method = VuCondat(Start(space, measures, point, each_s[0], by_term=True))
    method.metric.shares = [s / each_s[0] for s in each_s]
    method.use(each_s[0])
    lowest = math.inf
    while method.epochs < most:
        method.advance(EVERY)
        if (lowest := min(lowest, measures.values(method.point).objective)) <= target:
            return method.epochs, lowest
    return math.inf, lowest


def best_steps(problem: Problem, target: float, near: list[float]) -> tuple[float, list[float]]:
    """Every half decade within a factor of 30 of `near`, then downhill by quarter decades."""
    tried: dict[tuple[int, ...], tuple[float, float]] = {}

    def each_s(place: tuple[int, ...]) -> list[float]:
        return [s * 10 ** (quarters / 4) for s, quarters in zip(near, place, strict=True)]

    def best_of(places: list[tuple[int, ...]]) -> tuple[int, ...]:
        for place in sorted(set(places) - tried.keys(), key=lambda each: math.hypot(*each)):
            most = min([10_000, *(passes for passes, _ in tried.values())])
            tried[place] = passes_to(problem, target, each_s(place), int(most))
        return min(tried, key=tried.__getitem__)

    best, last = best_of(list(product(range(-6, 7, 2), repeat=len(near)))), None
    while best != last:
        last = best
        best = best_of(list(product(*(range(quarters - 1, quarters + 2) for quarters in best))))
    return tried[best][0], each_s(best)
