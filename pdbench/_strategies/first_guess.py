"""Each term's first s, in the data's own units, so that a run does not depend on them."""

import math
from itertools import cycle
from operator import mul, truediv

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._algorithms.metric import Scaling
from pdbench._arrays import length
from pdbench._kernels.formulas import Array, Operand, sqrt, summed, total
from pdbench._model.program import ConvexProgram
from pdbench.functions._base import spread_length
from pdbench.functions._cost import bound_sizes
from pdbench.functions._separable import Separable
from pdbench.functions._set import Set

FIRST_SHARE = 0.1
_ONLY_ROUNDING = 1e-10  # rows' bounds this small beside x's own may stand for 0
_LEAP = 1e5  # between the sizes of two bounds, of which the larger may then be idle


def first_s(method: Method) -> list[float] | None:
    """s_k is how far y_k must travel over how far x must. None if there is no telling."""
    problem, metric, point = method.problem, method.metric, method.position
    terms = list(zip(problem.terms, metric.scalings, point.Ax, strict=False))
    if isinstance(problem, ConvexProgram):
        return _usable([_of_a_program(problem, metric.scalings[0])])
    if problem.loss and metric.lipschitz:
        return _usable([FIRST_SHARE**2 * metric.lipschitz / each.norm for _, each, _ in terms])
    # y_k travels about a subgradient of g_k, and x so far that the gap closes.
    f, units = problem.f, metric.part_units.tolist()
    each_slope = f.each("slope_of", point.x) if isinstance(f, Separable) else [f.slope_of(point.x)]
    numbers: list[Operand] = [summed(map(mul, each_slope, cycle(units)))]
    for (g, _), scaling, Ax in terms:
        outside = Ax - g.nearest_of(Ax)  # x also travels until Ax meets the constraint
        far = sqrt(total(scaling.rows * outside * outside)) / scaling.norm if g.constrained else 0.0
        numbers += [g.slope_of(Ax), far]
    of_f, *found = method.workspace.reading(numbers)()
    # Each term measures x by its own columns, so lengths are brought to x's units and back.
    widths = metric.widths()[: len(terms)]
    norms = [each.norm * width for (_, each, _), width in zip(terms, widths, strict=True)]
    slopes, distance = found[::2], max(map(truediv, found[1::2], widths))
    if force := sum(map(mul, slopes, norms)):
        values = method.measures.values(point)
        gap = values.gap if values.gap < math.inf else abs(values.objective)
        distance = max(distance, gap / (FIRST_SHARE * force))
    else:  # with constraints alone, Aᵀy balances a subgradient of f
        columns = metric.scalings[0].columns
        force = of_f * (widths[0] * spread_length(columns**-0.5, 1) if len(units) == 1 else 1)
    if not distance:
        return None
    parts = zip(slopes, norms, widths, strict=True)
    return _usable([(slope or force / norm) / (distance * width) for slope, norm, width in parts])


def _of_a_program(program: ConvexProgram, scaling: Scaling) -> float:
    """Aᵀy must balance c + Px, and x reach the rows' bounds, or else its own."""
    f, g, (m, n), widths = program.f, program.g, program.A.shape, np.sqrt(scaling.columns)
    rows, columns = np.broadcast_to(np.sqrt(scaling.rows), m), np.broadcast_to(widths, n)
    furthest = _furthest_bound([(g, rows), (f, columns)])
    of_rows = length(bound_sizes(g, m, furthest / rows) * rows)
    of_own = scaling.norm * length(bound_sizes(f, n, furthest / columns) * columns)
    distance = of_rows if of_rows > _ONLY_ROUNDING * of_own else of_own
    if program.P:
        curvature = float(np.mean(program.P.diagonal / scaling.columns))
        return curvature + (length(f.c / widths) / distance if distance else 0.0)
    # With no costs, y travels only as far as s lets it.
    return (length(f.c / widths) or 1.0) / distance if distance else math.nan


def _furthest_bound(boxes: list[tuple[Set, Array]]) -> float:
    """That x may have to reach, given each box with its units. Any further one stands for none."""
    each_side = (np.abs(side * unit) for h, unit in boxes for side in h.outline)
    sizes = np.concatenate([each[(each > 0) & (each < math.inf)] for each in each_side])
    sizes.sort()
    needed = max(np.abs(np.clip(0.0, *h.outline) * unit).max(initial=0) for h, unit in boxes)
    before_a_leap = sizes[:-1][(sizes[1:] > _LEAP * sizes[:-1]) & (sizes[:-1] >= needed)]
    return 2 * before_a_leap[-1] if len(before_a_leap) else math.inf


def _usable(guesses: list[float]) -> list[float] | None:
    return guesses if all(0 < s < math.inf for s in guesses) else None
