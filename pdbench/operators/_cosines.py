"""The cosine transform, in which gradients and blurs are diagonal, or nearly."""

from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array

_NEGLIGIBLE = 1e-12  # of a PSF's largest entry


def filtered(v: NDArray[Any], factors: NDArray[Any], threads: int = 1) -> NDArray[Any]:
    """Each cosine of v is multiplied by its factor, along the axes where there are several.

    Where there are more factors than entries, v is padded with zeros.
    """
    import scipy.fft  # slow to import

    axes = [axis for axis, n in enumerate(factors.shape) if n > 1]
    spectrum = scipy.fft.dctn(v, s=[factors.shape[a] for a in axes], axes=axes, workers=threads)
    spectrum *= factors
    result = scipy.fft.idctn(spectrum, axes=axes, overwrite_x=True, workers=threads)
    return result[tuple(map(slice, v.shape))]


def frequencies(n: int) -> Array:
    return np.pi * np.arange(n) / n


def gains_of_blur(psf: Array, sides: Sequence[int]) -> Array:
    """`Operator.gains`, of a blur with mirrored borders.

    A PSF is a sum of parts that are even or odd along each axis. Each takes cosines to waves that
    are orthogonal, and ‖Σ B_p x‖² ≤ Σ ‖B_p x‖²/w_p for any shares w that sum to 1.
    """
    sizes = []
    for waves in product((np.cos, np.sin), repeat=psf.ndim):
        part = psf
        for wave, n, k in zip(waves, sides, psf.shape, strict=True):
            angles = np.outer(np.arange(k) - k // 2, frequencies(n if k > 1 else 1))
            part = np.tensordot(part, wave(angles), (0, 0))
        if np.abs(part).max() > _NEGLIGIBLE * np.abs(psf).max():
            sizes.append((largest := np.abs(part).max(), (part**2 / largest).astype(np.float32)))
    return sum(largest for largest, _ in sizes) * np.sum([each for _, each in sizes], 0, float)
