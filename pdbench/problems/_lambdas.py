"""λ from the noise that the data shows, with no trial solve.

As in wavelet shrinkage, the best weight on TV grows with the noise, and faster where there is
little detail beside it. The constants were fitted for the least loss of PSNR on some pictures
and volumes; `benchmarks/lambdas.py` measures that loss on others. Each rule takes what its
problem's function does, and gives the same picture in any units.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench.problems._noise import Levels, levels, patches, sinogram_levels


class Chosen(NamedTuple):
    lam: float
    reason: str

    def __str__(self) -> str:
        return f"λ = {self.lam:.4g}, chosen for {self.reason}"


def for_tv_l2(image: NDArray[Any], channel_axis: int | None = None, spacing: Any = 1) -> Chosen:
    channels = _channels_first(image, channel_axis)
    return _for_squares(levels(channels), 0.82 / math.sqrt(len(channels)), 0.6)


def for_tgv(
    image: NDArray[Any], alpha: float = 2.0, channel_axis: int | None = None, spacing: Any = 1
) -> Chosen:
    """An edge costs what it does in TV, so the same λ serves."""
    return for_tv_l2(image, channel_axis)


def for_tv_l1(image: NDArray[Any], channel_axis: int | None = None, spacing: Any = 1) -> Chosen:
    """λ has no unit here. It falls as specks grow dense, and rises with the texture to be kept."""
    channels = _channels_first(image, channel_axis)
    sample, low, high = patches(channels, 3), image.min(), image.max()
    sample = sample.reshape(len(sample), -1)
    middle = sample[:, sample.shape[1] // 2]
    misfits = np.abs(middle - np.median(sample, axis=1)) / (high - low or 1)
    is_speck = (misfits > 0.25) | (np.isin(middle, (low, high)) & (misfits > 0))
    texture = 1e-3 + math.sqrt(np.sum(misfits[~is_speck] ** 2) / max(1, np.sum(~is_speck)))
    grain = np.median(misfits) / (misfits.mean() or 1)  # near 0 for specks, and 0.8 for grain
    specks = is_speck.mean()
    lam = 4.14 * texture**0.17 * math.exp(-1.67 * specks - 0.45 * grain) / len(channels) ** 0.33
    return Chosen(rounded(lam), f"specks in {specks:.1%} of the pixels")


def for_deblur(
    image: NDArray[Any],
    psf: NDArray[Any],
    noise: str = "gaussian",
    channel_axis: int | None = None,
    spacing: Any = 1,
    border: str = "mirror",
) -> Chosen:
    """For a `psf` that sums to 1. Its norm is the share of the noise that reaches a pixel."""
    channels, norm = _channels_first(image, channel_axis), float(np.linalg.norm(psf))
    if noise == "gaussian":
        factor = 0.61 / norm**0.9
    else:
        # Near its minimum KL is the squared distance over twice the mean, whatever the gain.
        factor = 0.95 / math.sqrt(norm) * 2 * (abs(image.mean()) or 1)
    return _for_squares(levels(channels), factor / math.sqrt(len(channels)), 0.6)


def for_tomography(sinogram: NDArray[Any], angles: NDArray[Any], **geometry: Any) -> Chosen:
    """The noise that reaches a pixel grows as the root of the number of views."""
    return _for_squares(sinogram_levels(sinogram), 0.54 / math.sqrt(len(angles)), 0.77)


def _for_squares(found: Levels, factor: float, power: float) -> Chosen:
    noise, detail = found.noise, found.detail
    if not noise:
        return Chosen(1.0, "a flat picture")
    lam = factor / noise * max(detail / noise, 0.1) ** power
    return Chosen(rounded(lam), str(found))


def _channels_first(image: NDArray[Any], channel_axis: int | None) -> NDArray[Any]:
    return image[None] if channel_axis is None else np.moveaxis(image, channel_axis, 0)


def rounded(lam: float) -> float:
    """As it is printed, so that giving that number repeats the run."""
    return float(f"{lam:.4g}")
