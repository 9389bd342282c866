"""f, f2, g and A together."""

from typing import Any

import numpy as np

from pdbench._kernels.vectors import Array
from pdbench.functions._base import Function
from pdbench.functions._loss import Loss
from pdbench.operators._base import Operator
from pdbench.operators._gradient import Gradient
from pdbench.operators._matrix import Matrix


class Problem:
    """min over x of f(x) + f2(x) + g(Ax)."""

    def __init__(self, f: Function, g: Function, A: Any, f2: Loss | None = None) -> None:
        self._f, self._g, self._f2 = f, g, f2
        self._A: Any = A if isinstance(A, Operator) else Matrix(A)
        m, n = self._A.shape
        f._check_size(n, "the columns of A number")
        g._check_size(m, "the rows of A number")
        # Whether Ax and Aᵀy are worked out where they are used, and never stored.
        self._fused = isinstance(A, Gradient)
        self._x_shape: tuple[int, ...] = (A._height, A._width) if self._fused else (n,)
        self._y_shape: tuple[int, ...] = (2, *self._x_shape) if self._fused else (m,)
        self._start: Array = np.zeros(1)

    def _starting_at(self, x: Array) -> "Problem":
        self._start = x
        return self

    @property
    def _norm(self) -> float:
        """‖A‖, as step sizes use it. If A = 0 any steps are valid."""
        return self._A._norm or 1.0

    @property
    def _lipschitz(self) -> float:
        return self._f2._lipschitz if self._f2 else 0.0

    @property
    def _is_linear_program(self) -> bool:
        return self._f._polyhedral and self._g._polyhedral and not self._f2

    @property
    def _work(self) -> int:
        """About how many multiplications a pass takes."""
        return sum(self._A.shape) + self._A._work + (self._f2._B._work if self._f2 else 0)
