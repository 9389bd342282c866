"""Programs."""

import math
from typing import Any

from numpy.typing import ArrayLike

from pdbench._model.program import LinearProgram


def linear_program(
    c: ArrayLike,
    A: Any,
    row_lower: ArrayLike,
    row_upper: ArrayLike,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = math.inf,
) -> LinearProgram:
    """cᵀx, with row_lower ≤ Ax ≤ row_upper and lower ≤ x ≤ upper.

    A bound may be infinite, and may be one number for all.
    """
    return LinearProgram(c, A, row_lower, row_upper, lower, upper)
