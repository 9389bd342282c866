"""Whether an answer explains its data. If it does, what it leaves over is noise."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench.problems._noise import Levels, levels, patches

# Over the noise's. `benchmarks/misfits.py` counts the sound and the wrong models that pass them.
_MOST_SIZE, _MOST_STRUCTURE, _MOST_IN_PLACES = 2.0, 4.5, 3.0
_WORST = 0.995  # the quantile of patches that stands for the worst


def misfit(residual: NDArray[Any], found: Levels, is_blurred: bool) -> str:
    """How the residual is more than noise, or nothing if it is not."""
    if not found.noise:
        return ""
    sample = patches(residual) / found.noise
    squares = np.mean(sample**2, axis=(1, 2))
    if (size := math.sqrt(squares.mean())) > _MOST_SIZE:
        return f"the residual is {size:,.1f} times as large as the noise"
    # White noise cancels in a patch's mean, and correlated noise nearly does. Structure does not.
    structure = math.sqrt(np.mean(sample.mean(axis=(1, 2)) ** 2) * sample[0].size)
    if (structure := structure / (1.5 if found.is_correlated else 1)) > _MOST_STRUCTURE:
        return f"the residual has structure, {structure:,.1f} times as strong as that of noise"
    # A sharp picture loses a little at each edge. A blurred one has none, and fits everywhere.
    if is_blurred and (worst := math.sqrt(np.quantile(squares, _WORST))) > _MOST_IN_PLACES:
        return f"in places the residual is {worst:,.1f} times as large as the noise"
    return ""


def is_wiped_out(fitted: NDArray[Any], image: NDArray[Any], channel_axis: int | None) -> bool:
    """Whether any channel has lost most of the contrast of `image`. Noise alone has none."""
    pairs = [(fitted, image)]
    if channel_axis is not None:
        pairs = list(zip(*(np.moveaxis(each, channel_axis, 0) for each in pairs[0]), strict=True))
    for answer, given in pairs:
        if patches(answer).std() < patches(given).std() / 2:
            found = levels(given)
            if found.contrast > max(found.noise / 2, 2 * patches(answer).std()):
                return True
    return False
