"""Unitary transforms, by SciPy and PyWavelets."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_tuple
from numpy.typing import NDArray

from pdbench._checks import InputError, brief, known, whole
from pdbench._kernels.formulas import Array, Formula, Stored
from pdbench._kernels.stages import called
from pdbench._kernels.threads import allowed_threads
from pdbench.operators._base import EPSILON, Operator
from pdbench.operators._layout import Layout, checked_shape

_FAMILIES = ("haar", "db", "sym", "coif")  # the orthogonal ones
_PERIODIC = "periodization"


class Unitary(Operator):
    is_unitary = True
    known_norm = column_norms = 1.0

    def __init__(self, layout: Layout) -> None:
        self.domain, self.range = layout, Layout(layout.shape, None, layout.complex, ())
        self.work, self.precision = 10 * layout.size, 16 * EPSILON


class Fourier(Unitary):
    """`numpy.fft.fftn(x, axes=axes, norm="ortho")`. x is complex, unless f bounds it."""

    def __init__(self, shape: Any, axes: Any = None) -> None:
        super().__init__(Layout(checked_shape(shape, 1, 4), complex=True))
        count = len(self.domain.shape)
        try:
            self._axes = normalize_axis_tuple(range(count) if axes is None else axes, count)
        except (ValueError, TypeError):
            message = f"axes must be different axes of {self.domain.shape}, not {brief(axes)}"
            raise InputError(message) from None

    def forward(self, x: Stored) -> Formula:
        return called(self.range.size, lambda v: self._transformed("fftn", v), x)

    def adjoint(self, y: Stored) -> Formula:
        return called(self.range.size, lambda v: self._transformed("ifftn", v), y)

    def _transformed(self, name: str, v: Array) -> NDArray[Any]:
        import scipy.fft  # slow to import

        settings = {"axes": self._axes, "norm": "ortho", "workers": allowed_threads()}
        return self.domain.flat(getattr(scipy.fft, name)(self.domain.shaped(v), **settings))


class Wavelet(Unitary):
    """An orthogonal wavelet transform with periodic borders, by PyWavelets' `name`.

    It has x's shape, with the coarsest coefficients first along each axis. The last entry of an
    odd side joins those as it is.
    """

    def __init__(self, shape: Any, name: str = "haar", levels: int | None = None) -> None:
        import pywt

        super().__init__(Layout(checked_shape(shape, 1, 3)))
        self._name = known(
            "orthogonal wavelet", name, [n for f in _FAMILIES for n in pywt.wavelist(f)]
        )
        taps, longest = np.array(pywt.Wavelet(self._name).dec_lo), max(self.domain.shape)
        usual, most = max(1, pywt.dwt_max_level(longest, len(taps))), math.ceil(math.log2(longest))
        self._levels = min(usual, most) if levels is None else whole("levels", levels)
        if self._levels > most:
            raise InputError(f"shape {self.domain.shape} has room for {most} levels, not {levels}")
        # Some filters are tabulated to only 12 digits.
        overlaps = np.correlate(taps, taps, "full")[len(taps) - 1 :: 2]
        self.precision += 4 * self._levels * np.abs(overlaps - np.eye(1, len(overlaps))).sum()

    def forward(self, x: Stored) -> Formula:
        return called(self.range.size, self._analysed, x)

    def adjoint(self, y: Stored) -> Formula:
        return called(self.range.size, self._synthesised, y)

    def _lines(self, v: Array) -> Iterator[Array]:
        """What each step transforms, in place, along its last axis."""
        corner = v.reshape(self.domain.shape)
        for _ in range(self._levels):
            yield from (corner.swapaxes(a, -1) for a, n in enumerate(corner.shape) if n > 1)
            corner = corner[tuple(slice((n + 1) // 2) for n in corner.shape)]

    def _analysed(self, x: Array) -> Array:
        import pywt

        v = x.copy()
        for lines in self._lines(v):
            even = lines.shape[-1] // 2 * 2
            coarse, fine = pywt.dwt(lines[..., :even], self._name, _PERIODIC)
            lines[:] = np.concatenate([coarse, lines[..., even:], fine], axis=-1)
        return v

    def _synthesised(self, y: Array) -> Array:
        import pywt

        v = y.copy()
        for lines in reversed(list(self._lines(v))):
            half = lines.shape[-1] // 2
            even = pywt.idwt(lines[..., :half], lines[..., -half:], self._name, _PERIODIC)
            lines[:] = np.concatenate([even, lines[..., half:-half]], axis=-1)
        return v
