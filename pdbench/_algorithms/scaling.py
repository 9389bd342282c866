"""The default's scalings. Their norms are rough."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from pdbench._algorithms.metric import Metric, PartsMetric, Scaling
from pdbench._kernels.formulas import Array, Data
from pdbench._model.balance import balance
from pdbench._model.workspace import Workspace
from pdbench.operators._base import Operator, Products
from pdbench.operators._norm import largest_singular_value

_ROUGHLY = 2e-2  # mostly enough for a norm to within γ
_CLOSELY = 1e-3  # where no step is watched for a norm that is too small


def metric_of(workspace: Workspace, scaling: Callable[[Workspace], list[Scaling]]) -> Metric:
    """Where x has parts, those are scaled in place of its entries."""
    problem = workspace.problem
    if len(problem.layout.parts) == 1:
        return Metric(problem, scaling(workspace))

    def norm_of(k: int, A: Operator) -> float:
        if A.known_norm is not None:
            return A.known_norm
        products = Products(A, workspace.threads, partial(workspace.work.count, k))
        shape = A.range.size, A.domain.size
        return 1.01 * largest_singular_value(products.forward, products.adjoint, shape, _CLOSELY)[0]

    return PartsMetric(problem, norm_of)


def unscaled(workspace: Workspace) -> list[Scaling]:
    return _with_norms(workspace, [(1.0, 1.0)] * len(workspace.problem.all_terms))


def equilibrated(workspace: Workspace) -> list[Scaling]:
    """Gives the columns of each matrix one length.

    An f2 chooses the columns for all terms.
    """
    problem = workspace.problem
    found: list[tuple[Data, Data]] = []
    if problem.f.group != 1:
        return unscaled(workspace)
    if problem.loss:
        *products, of_B = workspace.products
        by_column = _is_matrix(problem.loss.A)
        columns = _filled(of_B.column_squares()) if by_column else 1.0
        for (g, A), each in zip(problem.terms, products, strict=True):
            scaled = g.group == 1 and A.has_entries and by_column
            found.append((1 / _filled(each.row_squares(1 / columns)) if scaled else 1.0, columns))
        return _with_norms(workspace, [*found, (1.0, columns)])
    for (g, A), each in zip(problem.terms, workspace.products, strict=True):
        if not _is_matrix(A):
            found.append((1.0, 1.0))
            continue
        # The scale of a constraint means nothing.
        rows = 1 / _filled(each.row_squares()) if g.constrained and g.polyhedral else 1.0
        found.append((rows, _filled(each.column_squares(rows))))
    return _with_norms(workspace, found)


def balanced(workspace: Workspace) -> list[Scaling]:
    """Of a program. It needs no norm."""
    quadratic = workspace.problem.quadratic
    of_P = [Scaling(1.0, columns=quadratic.curvature, bounds_f2=True)] if quadratic else []
    return [Scaling(1.0, *balance(workspace)), *of_P]


def _is_matrix(A: Operator) -> bool:
    """A stencil's columns are alike already."""
    return A.has_entries and A.stencil_radius is None


def _with_norms(workspace: Workspace, scales: list[tuple[Data, Data]]) -> list[Scaling]:
    parts = zip(workspace.problem.all_terms, workspace.products, scales, strict=True)
    found = [rough_norm(A, products, *scale) for (_, A), products, scale in parts]
    pairs = zip(found, scales, strict=True)
    return [Scaling(norm, *scale, rough=steps > 0) for (norm, steps), scale in pairs]


def rough_norm(
    A: Operator, products: Products, rows: Data = 1.0, columns: Data = 1.0
) -> tuple[float, int]:
    """Of the scaled operator, or 1 if that is 0; and the passes that it took."""
    if A.known_norm is not None and not (np.ndim(rows) or np.ndim(columns)):
        return A.known_norm or 1.0, 0
    left, right = np.sqrt(rows), 1 / np.sqrt(columns)
    norm, steps = largest_singular_value(
        lambda x: left * products.forward(right * x),
        lambda y: right * products.adjoint(left * y),
        (A.range.size, A.domain.size),
        _ROUGHLY,
    )
    return norm * math.sqrt(1.01) or 1.0, steps


def _filled(squares: Array) -> Array:
    """An empty row or column takes the longest step of the others."""
    filled = squares > 0
    return np.where(filled, squares, squares[filled].min() if filled.any() else 1.0)
