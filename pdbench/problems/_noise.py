"""What a picture shows of its own noise and detail, in its own units."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

_SIDE = 6  # of a patch
_MOST_PATCHES = 40_000


class Levels(NamedTuple):
    noise: float  # its deviation; if that varies, the root of its mean variance
    detail: float  # the usual step between the halves of a patch
    contrast: float  # the deviation of what is not noise


def levels(image: NDArray[Any], along: tuple[int, ...] = (-2, -1)) -> Levels:
    """From patches of the last two axes, with steps taken `along` either or both.

    White noise adds its variance to every eigenvalue of their covariance, and a picture adds to
    only a few. So the largest are dropped, until the rest lie evenly about their mean.
    """
    sample = patches(image, _SIDE)
    flat = sample.reshape(len(sample), -1)
    if min(flat.shape) < 2 or flat.min() == flat.max():
        return Levels(0.0, 0.0, 0.0)
    variances = np.linalg.eigvalsh(np.cov(flat, rowvar=False)).clip(0)
    while len(variances) > 1 and variances.mean() > np.median(variances):
        variances = variances[:-1]
    noise = math.sqrt(variances.mean())
    steps = np.linalg.norm([_steps(sample, axis) for axis in along], axis=0)
    detail = np.sqrt(steps).mean() ** 2  # so that a few strong edges count for little
    return Levels(noise, float(detail), math.sqrt(max(0.0, flat.var() - noise**2)))


def patches(image: NDArray[Any], side: int) -> NDArray[Any]:
    """Squares in the last two axes: all of them, or a fixed sample if there are very many."""
    shape = [max(min(n, 2), min(side, n // 3)) for n in image.shape[-2:]]
    windows = sliding_window_view(image, shape, axis=(-2, -1))
    count = math.prod(places := windows.shape[:-2])
    if count > _MOST_PATCHES:
        chosen = np.random.default_rng(0).integers(count, size=_MOST_PATCHES)
    else:
        chosen = np.arange(count)
    return windows[np.unravel_index(chosen, places)]


def _steps(sample: NDArray[Any], axis: int) -> NDArray[Any]:
    lines = np.moveaxis(sample, axis, -1).mean(axis=1)
    half = max(1, lines.shape[1] // 2)
    return (lines[:, :half] - lines[:, -half:]).mean(axis=1)


def is_wiped_out(
    x: NDArray[Any], image: NDArray[Any], channel_axis: int | None, gain: float = 1.0
) -> bool:
    """Whether `gain` times x has lost most of the contrast of `image`. Noise alone has none."""
    pairs = [(x, image)]
    if channel_axis is not None:
        pairs = list(zip(*(np.moveaxis(each, channel_axis, 0) for each in (x, image)), strict=True))
    for answer, given in pairs:
        noise, _, contrast = levels(given)
        if contrast > noise / 2 and gain * patches(answer, _SIDE).std() < contrast / 2:
            return True
    return False
