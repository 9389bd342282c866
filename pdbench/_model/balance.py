"""Units for a matrix's rows and columns, in which their entries are all of one size."""

import numpy as np

from pdbench._kernels.formulas import Array, Stages, Stored, assign, sqrt, stored, where
from pdbench._kernels.stages import called
from pdbench._model.workspace import Workspace
from pdbench.functions._set import Set
from pdbench.operators._base import Operator
from pdbench.operators._matrix import Matrix

_PASSES = 6


def balance(workspace: Workspace, stack: Matrix | None = None) -> tuple[Array, Array]:
    """Weights of the rows and of the columns, under which the sums of their sizes are near 1.

    They are of the problem's one matrix, or else of the `stack` of all its terms.
    """
    A = stack or workspace.problem.A
    m, n = A.range.size, A.domain.size
    u, v, rows, columns = (Stored(np.ones(size)) for size in (n, m, m, n))
    stages = valid_weights(workspace, A, u, v, rows, columns)
    stages += assign(u, 1 / sqrt(columns)) + assign(v, sqrt(rows))
    workspace.program(stages).run(_PASSES)
    workspace.units = columns.array**-0.5, np.sqrt(rows.array)
    return rows.array, columns.array


def units(workspace: Workspace) -> tuple[Array, Array]:
    """Of each entry of x and of y."""
    if workspace.units is None:
        balance(workspace)
    assert workspace.units
    return workspace.units


def valid_weights(
    workspace: Workspace, A: Operator, u: Stored, v: Stored, rows: Stored, columns: Stored
) -> Stages:
    """rows = v/(|A|u) and columns = (|A|ᵀv)/u. By Schur's test, A then has a norm of at most 1.

    An empty row or column may have any weight.
    """
    product = workspace.work.product
    assert isinstance(A, Matrix)
    stages, g = product(0, assign(rows, A.row_sums(u))), workspace.problem.terms[0].g
    if isinstance(g, Set) and g.group != 1 and A is workspace.problem.A:
        # A cone's rows take one weight, and so the v that would give them that.
        sums = Stored(np.zeros(A.range.size))
        stages += assign(v, called(v.size, g.evened, v))
        stages += assign(sums, rows) + assign(rows, called(rows.size, g.evened, rows))
        stages += assign(rows, where(rows > 0, v / rows, v * v))
        stages += product(0, assign(columns, A.column_sums(stored(rows * sums))))
    else:
        stages += product(0, assign(columns, A.column_sums(v)))
        stages += assign(rows, where(rows > 0, v / rows, v * v))
    return stages + assign(columns, where(columns > 0, columns / u, 1 / (u * u)))
