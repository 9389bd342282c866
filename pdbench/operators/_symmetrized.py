"""The symmetrised gradient of a field, for total generalised variation."""

import math
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbench._kernels.formulas import (
    Formula,
    Planes,
    Stored,
    masked,
    planes,
    shifted,
    summed,
    with_room,
)
from pdbench.operators._base import Operator
from pdbench.operators._gradient import Gradient

Tap = tuple[int, int, int, float]  # w's component, the two shifts of a difference, and its factor


class SymmetrizedGradient(Operator):
    """(∇w + ∇wᵀ)/2, of a field w such as `Gradient` gives for the same arguments.

    Its components are ∂ₐwₐ for each axis, by backward differences, and then (∂ₐw_b + ∂_bwₐ)/√2 for
    each pair, by forward ones. So their length is the matrix's. Each is 0 where it would read past
    the picture, or the gradient's last entries, and so all are 0 for the gradient of a ramp.
    """

    has_entries = takes_single = True

    def __init__(self, shape: Any, channel_axis: int | None = None, spacing: ArrayLike = 1) -> None:
        self._G = G = Gradient(shape, channel_axis, spacing)
        axes, strides, h = range(len(G.sides)), G.strides, G.spacing
        self._pairs = [(a, a) for a in axes] + list(combinations(axes, 2))
        self._taps: list[list[Tap]] = [
            [(a, 0, -strides[a], 1 / h[a])]
            if a == b
            else [(i, strides[j], 0, 1 / (math.sqrt(2) * h[j])) for i, j in ((a, b), (b, a))]
            for a, b in self._pairs
        ]
        self.domain = G.range
        self.range = replace(G.range, shape=(len(self._pairs), *G.domain.shape))
        self.stencil_radius, self.work = G.stencil_radius, 2 * self.range.size
        self.known_norm, self.column_norms = G.known_norm, G.column_norms

    def forward(self, x: Stored) -> Formula:
        w = planes(x, len(self._G.sides))
        rows = [
            summed(
                (shifted(w[a], ahead) - shifted(w[a], behind)) * c for a, ahead, behind, c in taps
            )
            for taps in self._taps
        ]
        return Planes(list(map(masked, rows, self._mask_formulas)))

    def adjoint(self, y: Stored) -> Formula:
        columns: list[list[Formula]] = [[] for _ in self._G.sides]
        given = map(masked, planes(y, len(self._taps)), self._mask_formulas)
        for q, taps in zip(given, self._taps, strict=True):
            for a, ahead, behind, c in taps:
                columns[a].append((shifted(q, -ahead) - shifted(q, -behind)) * c)
        return Planes(list(map(summed, columns)))

    def _mask(self, a: int, b: int) -> Any:
        mask = np.full((self._G.channels, *self._G.sides), -1, np.int8)
        mask.swapaxes(0, a + 1)[-1] = mask.swapaxes(0, b + 1)[0 if a == b else -1] = 0
        return mask.ravel()

    @cached_property
    def _mask_formulas(self) -> list[Stored]:
        return [with_room(self._mask(*pair)) for pair in self._pairs]

    def sparse(self) -> Any:
        n = self._G.domain.size
        blocks = [[sp.csr_array((n, n)) for _ in self._G.sides] for _ in self._pairs]
        for row, pair, taps in zip(blocks, self._pairs, self._taps, strict=True):
            for a, ahead, behind, c in taps:
                difference = sp.eye_array(n, k=ahead) - sp.eye_array(n, k=behind)
                row[a] = sp.diags_array(-c * self._mask(*pair)) @ difference
        return sp.block_array(blocks, format="csr")
