"""Fits for a falling λ, each started from the last ones."""

import math
from collections.abc import Iterator

import numpy as np

from pdbench._fitting.working_set import Warm, fitted
from pdbench._kernels.formulas import Array
from pdbench._solve import Result
from pdbench._solve.settings import Stop
from pdbench.functions import L1
from pdbench.problems._design import Fit, moments

COUNT = 30
_SPAN, _SPAN_IF_WIDE, _SPAN_OF_RIDGE = 1e-3, 1e-2, 1e-7
_UNEVEN = 10  # one column's deviation, over another's


def lambdas(problem: Fit, count: int = COUNT) -> Array:
    """From about where the fit is 0. A larger `count` goes further down, in the same steps."""
    design = problem.design
    if not isinstance(problem.f, L1):
        top, span = 10 * design.features * (design.A.norm or 1.0) ** 2, _SPAN_OF_RIDGE
    else:
        top = design.correlation(problem.slope_at_zero())
        span = _SPAN_IF_WIDE if design.features > len(design.b) else _SPAN
    return top * span ** (np.arange(count) / (COUNT - 1))


def shortest_column(problem: Fit) -> float:
    """Its norm about its mean, if it is far below the longest's. Otherwise infinity."""
    design = problem.design
    deviations = moments(design.A.entries)[1]
    least = deviations.min(where=deviations > 0, initial=math.inf)
    return least * math.sqrt(len(design.b)) if _UNEVEN * least < deviations.max() else math.inf


def lambda_to_admit(problem: Fit, norm: float, unexplained: float) -> float:
    """Below it, the penalty no longer holds back a column of this norm that explains anything.

    `unexplained` is the residual's size, over that of b.
    """
    if not isinstance(problem.f, L1):
        return problem.design.features * norm**2 / 10
    slope = math.sqrt(np.mean(problem.slope_at_zero() ** 2))
    # A column of noise has a product of about norm × slope with the loss's gradient.
    return norm * slope * (1.0 if problem.all_terms[-1].g.polyhedral else unexplained)


def path(problem: Fit, lams: Array, stop: Stop) -> Iterator[Result]:
    found: list[Warm] = []
    for k, lam in enumerate(lams):
        warm = found[-1] if found else None
        if len(found) == 2 and not problem.terms[0].g.polyhedral:
            # Between its knots, a lasso's path is straight.
            share, (old, new) = (lam - lams[k - 1]) / (lams[k - 1] - lams[k - 2]), found
            x = new.x + share * (new.x - old.x)
            warm = Warm(np.where(x * new.x > 0, x, 0.0), new.y + share * (new.y - old.y), new.s)
        result = fitted(problem.at(lam), stop, warm)
        if result.epochs or found:  # or else its s is only a default
            found = [*found[-1:], Warm(problem.flat_x(result.x), result.y, result.s)]
        yield result
