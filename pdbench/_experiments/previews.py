"""What reports show of a picture: a PNG, and how near it is to the truth."""

import io
import math
from typing import Any

import numpy as np
from PIL import Image

from pdbench._experiments.library import Data
from pdbench.datasets._saving import quantised
from pdbench.operators._convolution import middle


def input_png(data: Data) -> bytes:
    return _png(data.picture, data, _range(data.picture))


def shown_part(x: Any, data: Data) -> Any:
    """What lies under the picture: not a free border, nor the named parts of other sizes."""
    if not isinstance(x, dict):
        if data.instrument == "psf" and x.ndim == data.picture.ndim:
            return x[middle(x.shape, data.picture.shape)] if x.size > data.picture.size else x
        return x
    size = None if data.picture is None else data.picture.size
    return next((part for part in x.values() if part.size == size), next(iter(x.values())))


def result_png(x: Any, data: Data) -> bytes | None:
    """None if x is not a picture."""
    x, like = np.abs(x) if np.iscomplexobj(x) else x, data.picture
    if data.instrument == "angles":  # a slice has neither the shape nor the units of its sinogram
        like = x if data.truth is None else data.truth
    if like is not None and like.size == x.size:
        x = x.reshape(like.shape)
    if x.ndim != 2 and (like is None or x.shape != like.shape or x.ndim < 2):
        return None
    return _png(x, data, (0, 1) if like is None else _range(like))


def psnr(x: Any, data: Data) -> float:
    """In dB, with white as the peak. NaN where the truth is unknown."""
    truth = data.truth
    if truth is None or x.shape not in (truth.shape, (truth.size,)):
        return math.nan
    peak = max(1, truth.max()) - min(0, truth.min())
    with np.errstate(all="ignore"):
        return float(10 * np.log10(peak**2 / np.mean(np.abs(x.ravel() - truth.ravel()) ** 2)))


def _range(image: Any) -> tuple[float, float]:
    """Black and white are 0 and 1, unless the picture reaches further, or is too faint to see."""
    low, high = image.min(), image.max()
    return (low, high) if 0 < high - low < 0.25 else (min(0, low), max(1, high))


def _png(image: Any, data: Data, ends: tuple[float, float]) -> bytes:
    has_channels = "channel_axis" in data.keywords and image.ndim > 2
    channels = image if has_channels else image[None]
    if channels.ndim == 4:
        channels = channels[:, channels.shape[1] // 2]
    plane = np.moveaxis(channels, 0, -1) if len(channels) == 3 else channels.mean(axis=0)
    low, high = ends
    pixels = quantised((plane - low) / (high - low), np.dtype(np.uint8))
    Image.fromarray(pixels).save(buffer := io.BytesIO(), format="png")
    return buffer.getvalue()
