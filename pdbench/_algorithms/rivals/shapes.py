"""The problems that other libraries know. These are told by their parts, not by their names."""

from typing import Any

import numpy as np

from pdbench.functions import L1, L21, SquaredDistance
from pdbench.operators import Gradient
from pdbench.operators._matrix import Matrix


def _is_simple(problem: Any, g: type, A: type) -> bool:
    """A real x, and one term. f is ℓ1 or a square, and each weight is one number above 0."""
    f = problem.f
    if problem.loss or problem.layout.complex or not isinstance(f, L1 | SquaredDistance):
        return False
    if not (isinstance(problem.g, g) and isinstance(problem.A, A)):
        return False
    weights = f.weight, vars(problem.g)["weight"]
    return all(np.ndim(weight) == 0 and weight > 0 for weight in weights)


def is_denoising(problem: Any) -> bool:
    if not _is_simple(problem, L21, Gradient):
        return False
    return len(problem.A.sides) == len(problem.layout.shape) and set(problem.A.spacing) == {1}


def is_regression(problem: Any) -> bool:
    return _is_simple(problem, SquaredDistance, Matrix) and not np.any(problem.f.b)
