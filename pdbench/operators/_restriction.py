from dataclasses import replace

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench.operators._base import Operator
from pdbench.operators._layout import Layout, checked_shape
from pdbench.operators._matrix import Matrix


class Restriction(Matrix):
    """x[mask], for an x of the mask's shape."""

    known_norm = 1.0

    def __init__(self, mask: ArrayLike) -> None:
        given = np.asarray(mask)
        if given.dtype.kind not in "biuf" or not np.isin(given, (0, 1)).all():
            raise InputError("mask must hold only True and False, or 1 and 0")
        if not given.any():
            raise InputError("mask keeps no entry")
        self._kept = np.flatnonzero(given)
        self._lay_out(Layout(checked_shape(given.shape, 1, 5)))

    def _lay_out(self, x: Layout) -> None:
        places, count = np.argsort(x.arranged(np.arange(x.entries)))[self._kept], len(self._kept)
        rows = sp.csr_array((np.ones(count), places, np.arange(count + 1)), (count, x.entries))
        super().__init__(rows, is_checked=True)
        self.domain, self.most_subsets = x, 0

    def refitted(self, x: Layout) -> Operator | None:
        if x.complex:
            return None
        other = Restriction.__new__(Restriction)
        other._kept = self._kept
        other._lay_out(replace(x, components=None))
        return other
