from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._kernels.formulas import Array, Formula, Stored
from pdbench.operators._base import Operator
from pdbench.operators._layout import Layout, checked_shape


class Identity(Operator):
    """x itself."""

    has_entries = takes_single = True
    known_norm = column_norms = 1.0

    def __init__(self, shape: Any) -> None:
        self.domain = self.range = Layout(checked_shape(shape, 1, 5))
        self.work = self.domain.size

    def forward(self, x: Stored) -> Formula:
        return x

    def adjoint(self, y: Stored) -> Formula:
        return y

    def sparse(self) -> Any:
        return sp.eye_array(self.domain.size, format="csr")

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        return np.zeros(self.domain.size) + rows

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        return self.column_squares(columns)
