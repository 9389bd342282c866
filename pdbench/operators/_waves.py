"""Bases of waves, in which gradients and blurs are diagonal, or nearly."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array

_NEGLIGIBLE = 1e-12  # of a PSF's largest entry


class Waves(ABC):
    def __init__(self, sides: Sequence[int]) -> None:
        self.sides = tuple(sides)

    @abstractmethod
    def frequencies(self, axis: int) -> Array:
        """In radians a pixel."""

    @abstractmethod
    def gains_of_blur(self, psf: Array) -> Array:
        """`Operator.gains`, of a convolution."""

    @abstractmethod
    def filtered(self, v: NDArray[Any], factors: NDArray[Any], threads: int = 1) -> NDArray[Any]:
        """Each wave of v is multiplied by its factor, along the axes where there are several."""


class Cosines(Waves):
    """They go on past each border as its mirror image."""

    def frequencies(self, axis: int) -> Array:
        return np.pi * np.arange(self.sides[axis]) / self.sides[axis]

    def gains_of_blur(self, psf: Array) -> Array:
        """A PSF is a sum of parts that are even or odd along each axis.

        Each takes cosines to waves that are orthogonal, and ‖Σ B_p x‖² ≤ Σ ‖B_p x‖²/w_p for any
        shares w that sum to 1.
        """
        sizes = []
        for waves in product((np.cos, np.sin), repeat=psf.ndim):
            part = psf
            for axis, (wave, k) in enumerate(zip(waves, psf.shape, strict=True)):
                angles = np.outer(np.arange(k) - k // 2, self.frequencies(axis) if k > 1 else 0)
                part = np.tensordot(part, wave(angles), (0, 0))
            if (largest := np.abs(part).max()) > _NEGLIGIBLE * np.abs(psf).max():
                sizes.append((largest, (part**2 / largest).astype(np.float32)))
        return sum(largest for largest, _ in sizes) * np.sum([each for _, each in sizes], 0, float)

    def filtered(self, v: NDArray[Any], factors: NDArray[Any], threads: int = 1) -> NDArray[Any]:
        import scipy.fft  # slow to import

        axes = [axis for axis, n in enumerate(factors.shape) if n > 1]
        spectrum = scipy.fft.dctn(v, axes=axes, workers=threads)
        spectrum *= factors
        return scipy.fft.idctn(spectrum, axes=axes, overwrite_x=True, workers=threads)


class Torus(Waves):
    """Fourier's waves, on a picture that is padded with zeros to sides that transform quickly.

    They suit no operator that `mirrors`. For any other they are quicker, and a blur's are exact.
    """

    def __init__(self, sides: Sequence[int]) -> None:
        import scipy.fft

        super().__init__([scipy.fft.next_fast_len(n, real=True) for n in sides])

    def frequencies(self, axis: int) -> Array:
        is_halved = axis % len(self.sides) == len(self.sides) - 1
        return 2 * np.pi * (np.fft.rfftfreq if is_halved else np.fft.fftfreq)(self.sides[axis])

    def gains_of_blur(self, psf: Array) -> Array:
        sides = np.where(np.greater(psf.shape, 1), self.sides, 1).tolist()
        return np.abs(np.fft.rfftn(psf, sides, range(psf.ndim))) ** 2

    def filtered(self, v: NDArray[Any], factors: NDArray[Any], threads: int = 1) -> NDArray[Any]:
        import scipy.fft

        axes = [axis for axis, n in enumerate(factors.shape[:-1]) if n > 1] + [v.ndim - 1]
        sides = [self.sides[axis] for axis in axes]
        spectrum = scipy.fft.rfftn(v, sides, axes, workers=threads)
        spectrum *= factors
        result = scipy.fft.irfftn(spectrum, sides, axes, overwrite_x=True, workers=threads)
        return result[tuple(map(slice, v.shape))]
