"""What a picture shows of its own noise and detail, in its own units."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_SIDE, _MOST_PATCHES = 6, 40_000
_WIDE_SIDE, _MOST_WIDE_PATCHES = 20, 1500  # these hold Haar's details at three scales
_QUIET = 0.15  # the quantile of patches that is taken to hold noise and little else
_MEDIAN_OF_NORMAL = 0.6745  # of its size. The median passes over edges and stars
_LEAST_NOISE = 1 / 300  # of the contrast: about what rounding to 8 bits adds


class Levels(NamedTuple):
    noise: float  # the deviation of white noise that would do as much harm
    detail: float  # the usual step between the halves of a patch
    contrast: float  # the deviation of what is not noise
    is_correlated: bool = False
    grows_with_light: bool = False

    def __str__(self) -> str:
        kind = "correlated" if self.is_correlated else "white"
        growth = ", which grows with the light" * self.grows_with_light
        return f"{kind} noise of deviation {self.noise:.3g}{growth}"


def levels(image: NDArray[Any]) -> Levels:
    """Of the last two axes.

    Haar's details of white noise are as strong at every scale. Those of correlated noise grow from
    one pixel to two, and then level off, while those of a scene or a texture go on growing.
    """
    white = _as_if_white(image, along=(-2, -1))
    if min(image.shape[-2:]) < 2 * _WIDE_SIDE:
        return white
    dark, _, bright = by_light = _quiet_details(image)
    fine, middle, coarse = np.median(by_light, axis=0)
    # Where such noise would be all that the picture shows, it is more likely a texture.
    harm, whole = 1.15 * middle, math.hypot(white.contrast, white.noise)
    is_correlated = 0 < 2 * fine < middle and coarse < 2 * middle and harm < whole
    noise = max(harm, _LEAST_NOISE * white.contrast) if is_correlated else white.noise
    grows = bright[0] > 1.5 * dark[0] and bright[0] > noise / 4
    return Levels(float(noise), white.detail, white.contrast, bool(is_correlated), bool(grows))


def sinogram_levels(sinogram: NDArray[Any]) -> Levels:
    """Each view has noise of its own, and only the steps along the detector are the object's.

    Edges that are sharper than a column do not fit a slice of pixels. As the views come to
    outnumber the columns, the slice can no longer absorb that error, and it counts as noise.
    """
    white, (views, columns) = _as_if_white(sinogram, along=(-1,)), sinogram.shape[-2:]
    bends = np.diff(patches(sinogram), 2)
    sharp = max(0.0, np.mean(bends**2) / 6 - white.noise**2) if bends.size else 0.0
    share = 0.8 * min(1, views / columns) ** 2
    return white._replace(noise=math.sqrt(white.noise**2 + share * sharp))


def _as_if_white(image: NDArray[Any], along: tuple[int, ...]) -> Levels:
    """From small patches, with steps taken `along` either axis or both.

    White noise adds its variance to every eigenvalue of their covariance, and a picture adds to
    only a few. So the largest are dropped, until the rest lie evenly about their mean.
    """
    sample = patches(image)
    flat = sample.reshape(len(sample), -1)
    if min(flat.shape) < 2 or flat.min() == flat.max():
        return Levels(0.0, 0.0, 0.0)
    variances = np.linalg.eigvalsh(np.cov(flat, rowvar=False)).clip(0)
    while len(variances) > 1 and variances.mean() > np.median(variances):
        variances = variances[:-1]
    noise = math.sqrt(variances.mean())
    steps = np.linalg.norm([_steps(sample, axis) for axis in along], axis=0)
    detail = np.sqrt(steps).mean() ** 2  # so that a few strong edges count for little
    contrast = math.sqrt(max(0.0, flat.var() - noise**2))
    return Levels(max(noise, _LEAST_NOISE * contrast), float(detail), contrast)


def _quiet_details(image: NDArray[Any]) -> NDArray[Any]:
    """The deviation of Haar's diagonal details in the quiet patches.

    Its rows are for the dark, middling and bright thirds, and its columns for 1, 2 and 4 pixels.
    """
    sums = _sampled(image, (_WIDE_SIDE, _WIDE_SIDE), _MOST_WIDE_PATCHES)
    sums, deviations = sums[np.argsort(sums.mean(axis=(1, 2)))], []
    for k in (1, 2, 4):
        a, b, c, d = sums[:, :-k, :-k], sums[:, k:, :-k], sums[:, :-k, k:], sums[:, k:, k:]
        deviations.append(np.median(np.abs(a - b - c + d), axis=(1, 2)) / 2 / _MEDIAN_OF_NORMAL)
        sums = (a + b + c + d) / 2
    thirds = np.array_split(np.transpose(deviations), 3)
    return np.array([np.quantile(third, _QUIET, axis=0) for third in thirds])


def patches(image: NDArray[Any], side: int = _SIDE) -> NDArray[Any]:
    """Squares in the last two axes, or smaller ones if the picture is small."""
    shape = [max(min(n, 2), min(side, n // 3)) for n in image.shape[-2:]]
    return _sampled(image, tuple(shape), _MOST_PATCHES)


def _sampled(image: NDArray[Any], shape: tuple[int, ...], most: int) -> NDArray[Any]:
    """All the patches of this shape, or a fixed sample if there are very many."""
    windows = sliding_window_view(image, shape, axis=(-2, -1))
    count = math.prod(places := windows.shape[:-2])
    chosen = np.random.default_rng(0).integers(count, size=most) if count > most else range(count)
    return windows[np.unravel_index(chosen, places)]


def _steps(sample: NDArray[Any], axis: int) -> NDArray[Any]:
    lines = np.moveaxis(sample, axis, -1).mean(axis=1)
    half = max(1, lines.shape[1] // 2)
    return (lines[:, :half] - lines[:, -half:]).mean(axis=1)
