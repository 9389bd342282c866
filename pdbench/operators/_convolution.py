"""Blur, with no stored matrix."""

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbench._arrays import length, real_array
from pdbench._checks import InputError, known
from pdbench._kernels.formulas import Array, Formula, Stored, assign, padded, shifted
from pdbench._kernels.stages import called
from pdbench._kernels.threads import allowed_threads
from pdbench.operators._base import EPSILON, Operator
from pdbench.operators._borders import Frame
from pdbench.operators._layout import Layout, checked_shape
from pdbench.operators._waves import Waves

MOST_TAPS = 125  # above which two Fourier transforms are faster
BORDERS = ("mirror", "free")


class Convolution(Operator):
    """The blur of x by `psf`, as a picture of this shape, which has one to four axes.

    The centre of `psf` is at half its size, rounded down. With the border "mirror", this is
    `scipy.ndimage.convolve(x, psf)`. With "free", x is all of the scene whose light reaches the
    picture. It is larger by `psf.shape` − 1, and `x[window]` lies under the picture.
    """

    takes_single = True

    def __init__(self, psf: ArrayLike, shape: Any, border: str = "mirror") -> None:
        shape, self.psf = checked_shape(shape, 1, 4), real_array("psf", psf)
        if self.psf.ndim != len(shape) or not self.psf.size:
            raise InputError(f"psf has shape {self.psf.shape}, so it cannot blur shape {shape}")
        self.border = known("border", border, BORDERS)
        large = [n + k - 1 for n, k in zip(shape, self.psf.shape, strict=True)]
        self.domain, self.range = Layout(tuple(large) if border == "free" else shape), Layout(shape)
        self.window = middle(self.domain.shape, shape)
        self._factors = _separated(self.psf) or [self.psf]
        taps = sum(map(np.count_nonzero, self._factors))
        self._direct = 0 < taps <= MOST_TAPS
        self.mirrors, self.has_wide_blur = border == "mirror", taps > MOST_TAPS
        self.work = self.domain.size * (2 + min(taps, MOST_TAPS) // 8)
        self.column_norms = length(self.psf)

        self._large = large if self._direct else _fast_sizes(large)
        margins = [
            ((whole - n) // 2, (whole - n + 1) // 2)
            for whole, n in zip(large, self.domain.shape, strict=True)
        ]
        corner = [before for before, _ in margins]
        self._mirror = Frame(self.domain.shape, self._large, corner, margins)
        self._cut = Frame(shape, self._large, [k - 1 for k in self.psf.shape])

    def forward(self, x: Stored) -> Formula:
        return self._cut.adjoint(self._filtered(self._mirror.forward(x), 1))

    def adjoint(self, y: Stored) -> Formula:
        return self._mirror.adjoint(self._filtered(self._cut.forward(y), -1))

    def times(self, factor: float) -> Operator:
        return Convolution(factor * self.psf, self.range.shape, self.border)

    def gains(self, waves: Waves) -> Array:
        return waves.gains_of_blur(self.psf)

    def _filtered(self, v: Any, sign: int) -> Formula:
        """Entry i is the sum over k of psf[k] · v[i − sign · k]."""
        if not self._direct:
            spectrum = (self._spectrum if sign > 0 else self._spectrum.conj()).astype(
                np.result_type(v.dtype, np.complex64)
            )
            return called(v.size, lambda flat: self._by_transform(flat, spectrum), v)
        strides = [math.prod(self._large[axis + 1 :]) for axis in range(len(self._large))]
        halo, size, dtype = int(np.dot(np.array(self.psf.shape) - 1, strides)), v.size, v.dtype
        for factor in self._factors:
            source = _filled(padded(size, halo, dtype), v)
            places = np.argwhere(factor)
            taps = zip(factor[tuple(places.T)].tolist(), (places @ strides).tolist(), strict=True)
            v = _sum([weight * shifted(source, -sign * offset) for weight, offset in taps])
        return _filled(padded(size, 0, dtype), v)

    def _by_transform(self, flat: NDArray[Any], spectrum: NDArray[Any]) -> NDArray[Any]:
        import scipy.fft  # slow to import

        transform = scipy.fft.rfftn(flat.reshape(self._large), workers=allowed_threads())
        transform *= spectrum
        result = scipy.fft.irfftn(
            transform, self._large, overwrite_x=True, workers=allowed_threads()
        )
        return result.ravel()

    @cached_property
    def _spectrum(self) -> NDArray[Any]:
        return np.fft.rfftn(self.psf, self._large, range(self.psf.ndim))

    @cached_property
    def known_norm(self) -> float | None:  # type: ignore[override]
        """A mirrored border keeps a symmetric blur's columns at the sum that its rows have."""
        psf = self.psf
        symmetric = all(
            n % 2 and np.allclose(psf, np.flip(psf, axis), rtol=1e-12, atol=0)
            for axis, n in enumerate(psf.shape)
        )
        has_one_sign = psf.min() >= 0 or psf.max() <= 0
        is_bounded = has_one_sign and (symmetric or self.border == "free")
        return abs(float(psf.sum())) if is_bounded else None


def middle(large: tuple[int, ...], shape: tuple[int, ...]) -> tuple[slice, ...]:
    """The part of a scene that lies under a picture of `shape`."""
    starts = [(whole - n) // 2 for whole, n in zip(large, shape, strict=True)]
    return tuple(slice(start, start + n) for start, n in zip(starts, shape, strict=True))


def _filled(array: Stored, value: Formula) -> Stored:
    return array.after(assign(array, value))


def _sum(terms: list[Formula]) -> Formula:
    """In two chains, so that no addition waits for the one before."""
    first, *others = (sum(terms[k + 2 :: 2], terms[k]) for k in range(min(2, len(terms))))
    return sum(others, first)


def _separated(psf: Array) -> list[Array] | None:
    """A filter for each axis, if in turn they make the same blur, as a Gaussian's do."""
    peak = np.unravel_index(np.abs(psf).argmax(), psf.shape)
    axes = [axis for axis, n in enumerate(psf.shape) if n > 1]
    if len(axes) < 2 or not psf[peak]:
        return None
    lines = [
        psf[tuple(slice(None) if a == axis else slice(i, i + 1) for a, i in enumerate(peak))]
        for axis in axes
    ]
    lines[1:] = [line / psf[peak] for line in lines[1:]]
    error = np.abs(reduce(np.multiply, lines) - psf).max()
    return lines if error <= 4 * EPSILON * abs(psf[peak]) else None


def _fast_sizes(sides: list[int]) -> list[int]:
    import scipy.fft

    return [scipy.fft.next_fast_len(n, real=True) for n in sides]
