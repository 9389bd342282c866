"""What users give as an operator."""

from typing import Any

import numpy as np

from pdbench.operators._base import Operator
from pdbench.operators._foreign import Foreign
from pdbench.operators._matrix import Matrix, checked_entries, complex_matrix


def as_operator(A: Any, name: str) -> Operator:
    if isinstance(A, Operator):
        return A
    if hasattr(A, "matvec") and hasattr(A, "shape"):
        return Foreign(A, name)
    if np.iscomplexobj(A):
        return complex_matrix(checked_entries(A, name), of_complex=True)
    return Matrix(A, name)
