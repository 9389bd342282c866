"""The problems that a solver of programs can take."""

from typing import Any, Literal, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench._algorithms.method import Claim
from pdbench._algorithms.rivals.rival import Answer
from pdbench._kernels.formulas import Array
from pdbench._model.objective import Objective
from pdbench._model.program import ConvexProgram
from pdbench.functions import L1, Hinge
from pdbench.functions._pinball import Pinball
from pdbench.operators._matrix import Matrix

Outcome = Literal["converged", "infeasible", "unbounded", "max-seconds", "unsolved"]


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
    status: Outcome  # by the solver's own test
    ray: Array | None = None  # a direction of the duals if infeasible, and of x if unbounded


def arrays_of(c: Any, A: Any, *bounds: Any, offset: float = 0.0) -> Arrays:
    m, n = A.shape
    full = (np.zeros(size) + each for size, each in zip((n, m, m, n, n), (c, *bounds), strict=True))
    return Arrays._make((next(full), sp.csc_matrix(A), *full, offset))


def linear_refusal(problem: Objective) -> str | None:
    is_linear = not (isinstance(problem, ConvexProgram) and (problem.P or problem.cones))
    return (
        None
        if is_linear and not program_refusal(problem)
        else "it takes lp, sparse-svm and quantile"
    )


def program_refusal(problem: Objective) -> str | None:
    is_l1 = isinstance(problem.f, L1) and problem.f.centred
    is_kinked = is_l1 and isinstance(problem.g, Hinge | Pinball)
    if isinstance(problem, ConvexProgram) or (
        is_kinked and isinstance(problem.A, Matrix) and not problem.loss
    ):
        return None
    return "it takes programs, sparse-svm and quantile"


def as_program(problem: Any) -> Arrays:
    """All but its P and its cones."""
    f, g, A = problem.f, problem.g, problem.A.sparse()
    if isinstance(problem, ConvexProgram):
        rows = A[: A.shape[0] - sum(each.lengths.sum() for each in problem.cones)]
        bounds = problem.box.lower, problem.box.upper, f.lower, f.upper
        return arrays_of(f.c, rows, *bounds, offset=f.offset)
    # The variables are x⁺, x⁻ and the rows' slacks.
    (m, n), eye = A.shape, sp.eye_array(A.shape[0])
    costs = np.tile(np.zeros(n) + f.weight, 2)
    if isinstance(g, Pinball):
        c = np.concatenate([costs, np.repeat([g.q, 1 - g.q], m)])
        return arrays_of(c, sp.hstack([A, -A, eye, -eye]), g.b, g.b, 0, np.inf)
    signed = sp.diags_array(g.b) @ A
    c = np.concatenate([costs, np.ones(m)])
    return arrays_of(c, sp.hstack([signed, -signed, eye]), 1, np.inf, 0, np.inf)


def from_program(problem: Objective, found: Found) -> Answer:
    x, y = _our_x(problem, found.x), _our_y(problem, found.duals)
    if found.status == "converged" or found.status == "unsolved":
        return Answer(x, y, found.iterations)
    ours = _our_y if found.status == "infeasible" else _our_x
    ray = None if found.ray is None else ours(problem, found.ray)
    return Answer(x, y, found.iterations, Claim(found.status, ray))


def _our_x(problem: Objective, x: Array) -> Array:
    n = problem.A.shape[1]
    return x if isinstance(problem, ConvexProgram) else x[:n] - x[n : 2 * n]


def _our_y(problem: Objective, duals: Array) -> Array:
    return -problem.g.b * duals if isinstance(problem.g, Hinge) else -duals
