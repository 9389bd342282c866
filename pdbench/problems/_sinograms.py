"""What a measured sinogram shows of its detector and of its object."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench.problems._noise import sinogram_levels

_NEIGHBOURS = 7  # columns, whose median stands for the one in their middle
_AIR, _FEW_VIEWS = 0.05, 0.03  # shares of the usual peak of a view, and of the views
_THICKNESSES = 0.75, 0.87  # so that an object is taken to be 1.5 to 2 times as wide as it shows


def filled(sinogram: NDArray[Any], known: NDArray[np.bool_]) -> NDArray[Any]:
    """Each gap is bridged along its view. A view that is all gaps takes the mean of the others."""
    result, columns = np.where(known, sinogram, 0.0), np.arange(sinogram.shape[1])
    is_measured = np.any(known, axis=1)
    for k in np.flatnonzero(is_measured & ~np.all(known, axis=1)):
        result[k] = np.interp(columns, columns[known[k]], sinogram[k, known[k]])
    if is_measured.any():
        result[~is_measured] = result[is_measured].mean(axis=0)
    return result


def dead_columns(sinogram: NDArray[Any]) -> NDArray[np.intp]:
    """Those that are stuck at one value, or are far from their neighbours in most views."""
    from scipy.ndimage import median_filter

    expected = median_filter(sinogram, (1, _NEIGHBOURS), mode="mirror")
    distances = np.abs(sinogram - expected)
    span, usual = np.ptp(expected), median_filter(distances.mean(axis=0), 3 * _NEIGHBOURS)
    is_stuck = (np.ptp(sinogram, axis=0) == 0) & (np.ptp(expected, axis=0) > 0)
    is_off = distances.mean(axis=0) > np.maximum(0.02 * span, 3 * usual)
    is_far = np.median(distances, axis=0) > np.maximum(0.2 * span, 10 * usual)
    return np.flatnonzero((is_stuck & is_off) | is_far)


def size_for(sinogram: NDArray[Any], angles: NDArray[Any], centre: float) -> int:
    """The detector's width, or more if the object goes on past an edge."""
    columns, peak = sinogram.shape[1], np.median(sinogram.max(axis=1))
    is_object = sinogram > _AIR * peak + 3 * sinogram_levels(sinogram).noise
    if peak <= 0 or is_object[:, [0, -1]].mean(axis=0).max() < _FEW_VIEWS:
        return columns
    distances = np.abs(np.arange(columns) - centre)
    radius = distances[is_object.mean(axis=0) >= _FEW_VIEWS].max()
    for edge in (0, -1):
        # A point at radius r lies past an edge at h while the scan turns by 2 arccos(h/r).
        turn = is_object[:, edge].mean() * min(360, np.ptp(angles))
        by_turn = 1 / math.cos(math.radians(min(turn / 2, 89)))
        # A disc of radius r is √(1 − h²/r²) as thick at that edge as in its middle.
        thickness = np.clip(np.quantile(sinogram[:, edge], 0.9) / peak, *_THICKNESSES)
        if turn:
            radius = max(radius, distances[edge] * min(by_turn, 1 / math.sqrt(1 - thickness**2)))
    return max(columns, 2 * math.ceil(radius + 1))


def has_negative_parts(sinogram: NDArray[Any]) -> bool:
    """Further below 0 than noise, or a flat field that is a little off, would take it."""
    depth = -np.quantile(sinogram, 0.01)
    return bool(depth > 3 * sinogram_levels(sinogram).noise + 0.05 * np.abs(sinogram).max())
