"""Operators on complex numbers, which kernels take as a real and an imaginary plane."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._kernels.formulas import Formula, Planes, Stored, planes
from pdbench.operators._base import Operator
from pdbench.operators._layout import Layout
from pdbench.operators._matrix import Matrix


class OnBothPlanes(Operator):
    """A real operator, applied to a complex x."""

    def __init__(self, real: Operator) -> None:
        self.real = real
        self.domain, self.range = (
            replace(each, complex=True) for each in (real.domain, real.range)
        )
        self.work, self.stencil_radius, self.in_python = (
            2 * real.work,
            real.stencil_radius,
            real.in_python,
        )
        self.precision, self.known_norm = real.precision, real.known_norm
        norms = real.column_norms
        self.column_norms = np.tile(norms, 2) if np.ndim(norms) else norms

    def forward(self, x: Stored) -> Formula:
        return Planes([self.real.forward(part) for part in _parts(x)])

    def adjoint(self, y: Stored) -> Formula:
        return Planes([self.real.adjoint(self.real.cleared(part)) for part in _parts(y)])


def _parts(v: Stored) -> Any:
    return planes(v, 2)


def complex_matrix(entries: Any, of_complex: bool) -> Matrix:
    real, imaginary = sp.csr_array(entries.real), sp.csr_array(entries.imag)
    blocks = [[real, -imaginary], [imaginary, real]] if of_complex else [[real], [imaginary]]
    matrix, (m, n) = Matrix(sp.block_array(blocks)), entries.shape
    matrix.domain, matrix.range = Layout((n,), complex=of_complex), Layout((m,), complex=True)
    return matrix
