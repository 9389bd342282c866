"""Each term's first s, in the data's own units, so that a run does not depend on them."""

import math

from pdbench._algorithms.method import Method
from pdbench._kernels.formulas import sqrt, total
from pdbench.functions._base import spread_length

FIRST_SHARE = 0.1


def first_s(method: Method) -> list[float] | None:
    """s_k is how far y_k must travel over how far x must. None if there is no telling."""
    problem, metric, point = method.problem, method.metric, method.position
    terms = list(zip(problem.terms, metric.scalings, point.Ax, strict=False))
    if problem.loss:
        return _usable([FIRST_SHARE**2 * metric.lipschitz / each.norm for _, each, _ in terms])
    # y_k travels about a subgradient of g_k, and x so far that the gap closes.
    numbers = [problem.f.slope_of(point.x)]
    for (g, _), scaling, Ax in terms:
        outside = Ax - g.nearest_of(Ax)  # x also travels until Ax meets the constraint
        far = sqrt(total(scaling.rows * outside * outside)) / scaling.norm if g.constrained else 0.0
        numbers += [g.slope_of(Ax), far]
    of_f, *found = method.space.reading(numbers)()
    slopes, distance = found[::2], max(found[1::2])
    force = sum(slope * each.norm for slope, (_, each, _) in zip(slopes, terms, strict=True))
    if force:
        values = method.measures.values(point)
        gap = values.gap if values.gap < math.inf else abs(values.objective)
        distance = max(distance, gap / (FIRST_SHARE * force))
    else:  # with constraints alone, Aᵀy balances a subgradient of f
        force = of_f * spread_length(metric.scalings[0].columns ** -0.5, 1)
    if not distance:
        return None
    pairs = zip(slopes, terms, strict=True)
    return _usable([(slope or force / each.norm) / distance for slope, (_, each, _) in pairs])


def _usable(guesses: list[float]) -> list[float] | None:
    return guesses if all(0 < s < math.inf for s in guesses) else None
