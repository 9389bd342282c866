"""Fits for a falling λ, each started from the last ones."""

from collections.abc import Iterator

import numpy as np

from pdbench._fitting.working_set import Warm, fitted
from pdbench._kernels.formulas import Array
from pdbench._solve import Result
from pdbench._solve.settings import Stop
from pdbench.functions import L1
from pdbench.problems._design import Fit

COUNT = 30
_SPAN, _SPAN_IF_WIDE, _SPAN_OF_RIDGE = 1e-3, 1e-2, 1e-7


def lambdas(problem: Fit) -> Array:
    """From about where the fit is 0."""
    design = problem.design
    if not isinstance(problem.f, L1):
        top, span = 10 * design.features * (design.A.norm or 1.0) ** 2, _SPAN_OF_RIDGE
    else:
        top = design.correlation(problem.slope_at_zero())
        span = _SPAN_IF_WIDE if design.features > len(design.b) else _SPAN
    return np.geomspace(top, span * top, COUNT)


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
