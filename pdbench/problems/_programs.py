"""Programs."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pdbench._model.program import ConvexProgram


def linear_program(
    c: ArrayLike,
    A: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = math.inf,
) -> ConvexProgram:
    """cᵀx, with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    A bound may be infinite, and may be one number for all.
    """
    return ConvexProgram(c, A, row_lower, row_upper, lower, upper)


def quadratic_program(
    P: Any,
    c: ArrayLike,
    A: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = math.inf,
) -> ConvexProgram:
    """½xᵀPx + cᵀx, within the bounds of `linear_program`. With no rows, A may be None.

    P is symmetric, with both triangles, and has no eigenvalue below 0.
    """
    if A is None and len(shape := getattr(P, "shape", None) or np.shape(P)):
        A = np.zeros((0, shape[0]))
    return ConvexProgram(c, A, row_lower, row_upper, lower, upper, P=P)


def from_cvxpy(model: Any) -> ConvexProgram:
    """A `cvxpy.Problem`, as the program that CVXPY makes of it. x holds all of its variables."""
    from pdbench.problems._cvxpy import program_of_model

    return program_of_model(model)
