"""Operators on complex numbers, which kernels take as a real and an imaginary plane."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._kernels.formulas import Formula, Planes, Stored, planes
from pdbench.operators._base import Absorber, Operator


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
        self.stencil_depth, self.is_unitary = real.stencil_depth, real.is_unitary
        norms = real.column_norms
        self.column_norms = np.tile(norms, 2) if np.ndim(norms) else norms

    def forward(self, x: Stored) -> Formula:
        return Planes([self.real.forward(part) for part in _parts(x)])

    def adjoint(self, y: Stored) -> Formula:
        return Planes([self.real.adjoint(self.real.cleared(part)) for part in _parts(y)])

    @property
    def absorber(self) -> Absorber | None:
        if not (real := self.real.absorber):
            return None
        y_for, blind, gram = real
        return Absorber(
            lambda r, threads: np.concatenate([y_for(half, threads) for half in np.split(r, 2)]),
            (lambda: sp.block_diag([blind()] * 2).toarray()) if blind else None,
            gram,
        )


def _parts(v: Stored) -> Any:
    return planes(v, 2)
