"""A measured PSF, checked against the picture that it is to sharpen."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError
from pdbench.datasets._pictures.calibration import steps_in
from pdbench.datasets._pictures.record import Picture, shown

_SAME_STEP = 0.03  # the share by which two pixel sizes may differ
_LEAST_SIDE = 7  # of a PSF whose border may be its background
_LEAST_OFFSET = 0.02  # of the PSF's sum, that is worth taking off


def checked_psf(psf: NDArray[Any], image: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
    if psf.ndim != image.ndim:
        raise InputError(f"the PSF has {psf.ndim} axes, but the picture has {image.ndim}")
    if any(np.greater(psf.shape, image.shape)):
        raise InputError(
            f"the PSF is {shown(psf.shape)}, which does not fit in the picture's "
            f"{shown(image.shape)}. Crop it about its centre"
        )
    psf, notes = _without_offset(psf)
    total = psf.sum()
    if not total > 1e-6 * np.abs(psf).sum():
        raise InputError(f"the PSF must have a sum above 0, but has {total:g}")
    psf = psf / total
    if abs(total - 1) > 1e-6:
        notes.append(f"the PSF sums to {total:.6g}, and is normalised to sum to 1")

    sides = np.array(psf.shape)
    offsets = np.indices(psf.shape).reshape(psf.ndim, -1) - sides[:, None] // 2
    distances = (offsets**2).sum(axis=0)
    spread, swapped = (distances @ np.abs(each).ravel() for each in (psf, np.fft.fftshift(psf)))
    if swapped < spread / 4 and psf.flat[-1] > 1e-3 * psf.max():
        raise InputError(
            "the PSF's centre is in its corners, as for an FFT. "
            "Move it to the middle, as numpy.fft.fftshift does"
        )
    shift = offsets @ psf.ravel()
    where = ", ".join(f"{each:.1f}" for each in shift.round(1) + 0.0)
    off_centre = f"the PSF's centroid is ({where}) pixels from its middle"
    if any(np.abs(shift) > np.maximum(1, sides / 4)):
        raise InputError(
            f"{off_centre}, which would shift the picture. Crop or pad it to centre it"
        )
    if any(np.abs(shift) > 1):
        notes.append(f"warning: {off_centre}, so the result is shifted by as much")
    if min(sides) > 2 and psf[(slice(1, -1),) * psf.ndim].mean() < 0.999 * psf.mean():
        notes.append("warning: the PSF is brightest at its border. It should be light on black")
    if image.min() < -image.max() / 2:  # more than noise about a black background
        notes.append("warning: the picture goes far below 0, and the result cannot. Add an offset")
    return psf, notes


def _without_offset(psf: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
    """A camera's offset is level all around the border, where a PSF's own tail is not."""
    if sum(n >= _LEAST_SIDE for n in psf.shape) < 2:
        return psf, []
    is_border = np.ones(psf.shape, bool)
    is_border[tuple(slice(1, -1) if n > 1 else slice(None) for n in psf.shape)] = False
    low, offset, high = np.quantile(psf[is_border], (0.1, 0.5, 0.9))
    is_level = high - low < offset / 2 and offset < 0.9 * psf.max()
    if not is_level or offset * psf.size < _LEAST_OFFSET * psf.sum():
        return psf, []
    # Its noise would spread light over the whole PSF, so that goes too.
    bare = np.where(psf > high + (high - low) / 2, psf - offset, 0.0)
    if not bare.any():
        return psf, []
    return bare, [
        f"the PSF sits on an offset, {offset / psf.max():.1%} of its peak, which is taken off"
    ]


def check_pixel_size(psf: Picture, picture: Picture) -> None:
    """Where both files give one."""
    if not (psf.calibration and picture.calibration and picture.calibration.unit):
        return
    axes, unit = len(picture.shape), picture.calibration.unit
    steps = steps_in(psf.calibration, unit)[-axes:], picture.calibration.steps[-axes:]
    pairs = [(ours, theirs) for ours, theirs in zip(*steps, strict=True) if ours and theirs]
    if any(abs(ours / theirs - 1) > _SAME_STEP for ours, theirs in pairs):
        ours, theirs = (
            " × ".join(f"{step:g}" for step in each) for each in zip(*pairs, strict=True)
        )
        raise InputError(
            f"the PSF's pixels are {ours} {unit}, but the picture's are {theirs}. Resample the PSF "
            "to the picture's pixel size, or mend the size that is wrong"
        )
