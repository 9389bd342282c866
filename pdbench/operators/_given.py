"""What users give as an operator, made into one that takes the problem's x."""

from dataclasses import replace
from typing import Any

import numpy as np

from pdbench.operators._base import Operator
from pdbench.operators._complex import OnBothPlanes, complex_matrix
from pdbench.operators._foreign import Foreign
from pdbench.operators._layout import Layout
from pdbench.operators._matrix import Matrix, checked_entries


def as_operator(A: Any, name: str) -> Operator:
    if isinstance(A, Operator):
        return A
    if hasattr(A, "matvec") and hasattr(A, "shape"):
        return Foreign(A, name)
    if np.iscomplexobj(A):
        return complex_matrix(checked_entries(A, name), of_complex=True)
    return Matrix(A, name)


def taking(A: Operator, x: Layout, name: str) -> Operator:
    """A, for an x that lies in memory in that way."""
    if (A.domain.order, A.domain.complex) == (x.order, x.complex):
        return A
    if x.complex and not A.range.complex:
        return OnBothPlanes(taking(A, replace(x, complex=False), name))
    if isinstance(A, Matrix) and not x.order:  # a complex matrix, of a real x
        m, n = A.shape
        return complex_matrix(A.entries[:m, :n] + 1j * A.entries[m:, :n], of_complex=False)
    return Foreign(A.theirs if isinstance(A, Foreign) else A, name, x)
