"""The problems that a solver of linear programs can take."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench._model.objective import Objective
from pdbench._model.program import LinearProgram
from pdbench.functions import L1, Hinge
from pdbench.functions._pinball import Pinball
from pdbench.operators._matrix import Matrix


class Arrays(NamedTuple):
    c: Any
    A: Any  # CSC
    row_lower: Any
    row_upper: Any
    lower: Any
    upper: Any
    offset: float


class Found(NamedTuple):
    x: Any
    duals: Any
    iterations: int
    status: str  # by the solver's own test: converged, infeasible or unsolved


def arrays_of(c: Any, A: Any, *bounds: Any, offset: float = 0.0) -> Arrays:
    m, n = A.shape
    full = (np.zeros(size) + each for size, each in zip((n, m, m, n, n), (c, *bounds), strict=True))
    return Arrays._make((next(full), sp.csc_matrix(A), *full, offset))


def program_refusal(problem: Objective) -> str | None:
    is_l1 = isinstance(problem.f, L1) and problem.f.centred
    is_kinked = is_l1 and isinstance(problem.g, Hinge | Pinball)
    if isinstance(problem, LinearProgram) or (
        is_kinked and isinstance(problem.A, Matrix) and not problem.loss
    ):
        return None
    return "it takes lp, sparse-svm and quantile"


def as_program(problem: Any) -> Arrays:
    f, g, A = problem.f, problem.g, problem.A.sparse()
    if isinstance(problem, LinearProgram):
        return arrays_of(f.c, A, g.lower, g.upper, f.lower, f.upper, offset=f.offset)
    # The variables are x⁺, x⁻ and the rows' slacks.
    (m, n), eye = A.shape, sp.eye_array(A.shape[0])
    costs = np.tile(np.zeros(n) + f.weight, 2)
    if isinstance(g, Pinball):
        c = np.concatenate([costs, np.repeat([g.q, 1 - g.q], m)])
        return arrays_of(c, sp.hstack([A, -A, eye, -eye]), g.b, g.b, 0, np.inf)
    signed = sp.diags_array(g.b) @ A
    c = np.concatenate([costs, np.ones(m)])
    return arrays_of(c, sp.hstack([signed, -signed, eye]), 1, np.inf, 0, np.inf)


def from_program(problem: Any, found: Found) -> tuple[Any, Any]:
    """Our x and y."""
    if isinstance(problem, LinearProgram):
        return found.x, -found.duals
    n, signs = problem.A.shape[1], problem.g.b if isinstance(problem.g, Hinge) else 1
    return found.x[:n] - found.x[n : 2 * n], -signs * found.duals
