"""Where a sinogram's axis of rotation is.

A view, mirrored about the axis, is the view from the opposite side. About the right column, the
views and their mirror images therefore change smoothly all around the circle (Vo et al., 2014).
About any other they jump, which shows in the high harmonics of the angle.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

NO_AXIS = "the axis of rotation cannot be found, which takes 8 views or more over half a turn"
_FEWEST_HARMONICS, _MOST_HARMONICS = 4, 256
_LEAST_OVERLAP = 0.08  # of the detector, which a view and its mirror image must share
_MOST_LEFT = 0.5  # of the jumps, at an axis that is to be believed


def axis_of(sinogram: NDArray[Any], angles: NDArray[Any]) -> float | None:
    """As a column from 0, to the nearest quarter. None if the views do not tell."""
    from scipy.ndimage import gaussian_filter1d

    columns = sinogram.shape[1]
    around = np.deg2rad(np.concatenate([angles, angles + 180])) % (2 * math.pi)
    widest_gap = np.diff(np.sort(around), append=around.min() + 2 * math.pi).max()
    harmonics = min(_MOST_HARMONICS, round(math.pi / widest_gap / 2))
    if harmonics < _FEWEST_HARMONICS or not np.ptp(sinogram):
        return None
    # Finer detail than this would have higher harmonics of its own.
    views = gaussian_filter1d(sinogram, max(1.0, columns / harmonics), mode="nearest")
    phases = np.outer(around, np.arange(1, harmonics + 1))
    smooth, _ = np.linalg.qr(np.hstack([np.ones((len(around), 1)), np.cos(phases), np.sin(phases)]))
    front, back = (half.T @ views for half in np.split(smooth, 2))

    # Entry k is for an axis at k/2, which pairs each column i with column k − i.
    pairs = np.convolve(np.ones(columns), np.ones(columns))
    alone = np.convolve((views**2).sum(axis=0) - (front**2).sum(axis=0), np.ones(columns))
    jumps = alone - sum(map(np.convolve, front, back))
    is_possible = (pairs >= max(4, _LEAST_OVERLAP * columns)) & (alone > 1e-6 * alone.max())
    left = np.where(is_possible, jumps / np.where(is_possible, alone, 1), math.inf)
    if left.min() > _MOST_LEFT:
        return None
    # The share finds the valley. The mean finds its floor, since noise adds the same to each pair.
    return round(2 * _floor_near(int(left.argmin()), jumps / pairs)) / 4


def _floor_near(k: int, heights: NDArray[Any]) -> float:
    while 1 < k < len(heights) - 2 and heights[k] > min(heights[k - 1], heights[k + 1]):
        k += 1 if heights[k + 1] < heights[k - 1] else -1
    before, here, after = heights[k - 1 : k + 2]
    bend = before - 2 * here + after
    return k + float(np.clip((before - after) / (2 * bend), -1, 1)) if bend > 0 else k
