import math
from typing import Any, Self

import numpy as np

from pdbench._blas import one_blas_thread
from pdbench._checks import InputError, number
from pdbench._kernels.formulas import Array, Expression, Formula, Operand
from pdbench._kernels.stages import called
from pdbench.functions._base import Function
from pdbench.operators._layout import Layout


class Nuclear(Function):
    """weight · the sum of a matrix's singular values. Its rows go along x's first axis."""

    group, takes_complex, takes_single, centred = None, True, False, True
    layout: Layout

    def __init__(self, weight: float = 1.0) -> None:
        self.weight = number("weight", weight, positive=True)

    def fitted(self, layout: Layout, subject: str) -> Self:
        if len(layout.shape) < 2:
            raise InputError(
                f"Nuclear takes a matrix, but {subject} {layout.entries}, with no shape. "
                "Give it one through an operator, such as Identity((m, n))"
            )
        return super().fitted(layout, subject)

    def _decomposed(self, v: Array, with_vectors: Any) -> Any:
        matrix = self.layout.shaped(v).reshape(self.layout.shape[0], -1)
        with one_blas_thread():
            return np.linalg.svd(matrix, full_matrices=False, compute_uv=with_vectors)

    def _values(self, v: Array) -> Array:
        return self._decomposed(v, False) if np.isfinite(v).all() else np.array([math.nan])

    def _shrunk(self, v: Array, step: float) -> Array:
        if not np.isfinite(v).all():  # LAPACK would raise, and it is for the judge to see
            return v
        left, values, right = self._decomposed(v, True)
        kept = values > step * self.weight
        with one_blas_thread():
            return self.layout.flat(
                left[:, kept] * (values[kept] - step * self.weight) @ right[kept]
            )

    def value_of(self, x: Formula) -> Expression:
        return self.weight * called(None, lambda v: self._values(v).sum(), x)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return called(self.layout.size, self._shrunk, v, step)

    def conjugate_of(self, y: Formula) -> Expression:
        return 0.0

    def gauge_of(self, y: Formula) -> Expression:
        return called(None, lambda v: self._values(v)[0], y) / self.weight

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return v - self.prox_of(v, 1.0)

    def slope_of(self, x: Formula) -> Expression:
        return self.weight * math.sqrt(min(self.layout.shape[0], math.prod(self.layout.shape[1:])))
