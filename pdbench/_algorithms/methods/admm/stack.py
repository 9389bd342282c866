"""All of a problem's operators, as one matrix."""

import numpy as np
import scipy.sparse as sp

from pdbench._factors.base import System
from pdbench._model.objective import Objective
from pdbench._model.term import Term
from pdbench.operators._base import Operator, Products
from pdbench.operators._matrix import Matrix

_MOST_TO_PROBE = 200_000_000  # multiplications, to find an operator's columns one by one


def gives_a_matrix(A: Operator) -> bool:
    return A.has_entries or A.domain.size * (A.work + A.range.size) <= _MOST_TO_PROBE


def rows_of(problem: Objective) -> tuple[Term, ...]:
    """The terms that the matrix is of. f2's comes last, unless it is a P, which needs no rows."""
    return problem.terms if problem.quadratic else problem.all_terms


def system_of(problem: Objective) -> System:
    P = problem.quadratic.P if problem.quadratic else None
    is_coupled = P and P.nonzeros > np.count_nonzero(P.diagonal)
    return System(_stack_of(problem), P if is_coupled else None)


def _stack_of(problem: Objective) -> Matrix:
    operators = [A for _, A in rows_of(problem) if A.range.size]
    if len(operators) == 1 and isinstance(operators[0], Matrix):
        return operators[0]
    first, *others = operators or [problem.terms[0].A]
    key = "stack", *others
    if key not in first.kept:
        first.kept[key] = Matrix(sp.vstack([_entries(A) for _, A in rows_of(problem)], "csr"))
    return first.kept[key]


def _entries(A: Operator) -> sp.csr_array:
    if A.has_entries:
        return A.sparse()
    products, n = Products(A), A.domain.size
    columns = np.array([products.forward(np.arange(n) == i) for i in range(n)])
    # What a transform leaves in place of a 0 would fill the matrix.
    columns[np.abs(columns) <= A.precision * np.abs(columns).max(axis=1, keepdims=True)] = 0
    return sp.csr_array(columns.T)
