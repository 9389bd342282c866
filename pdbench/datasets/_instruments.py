"""How a picture was measured: its PSF, its holes or its angles, checked against the picture."""

import math
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError, brief
from pdbench._files import about, decode, read_bytes
from pdbench.datasets._numpy_files import is_numpy_file, read_arrays
from pdbench.datasets._pictures.record import shown
from pdbench.datasets._sources import read_picture, resolve

_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}")


class Instrument(NamedTuple):
    values: NDArray[Any]  # the second argument of the problem's function
    notes: list[str]
    file: Path | None


def read_instrument(
    kind: str, given: str, measured: NDArray[np.float64], folder: Path = Path()
) -> Instrument:
    """`kind` is psf, mask or angles, and `measured` is one channel of the picture."""
    if kind == "angles" and (ends := _RANGE.fullmatch(given)):
        angles = np.linspace(float(ends[1]), float(ends[2]), len(measured), endpoint=False)
        with about(f"the angles {given}"):
            return Instrument(*_checked_angles(angles, measured), None)
    if kind == "angles" and not (folder / given).expanduser().is_file():
        raise InputError(
            f"the angles must be a range of degrees, such as 0:180, or a file, not {brief(given)}"
        )
    file = Path(resolve(Path(given), (), folder))
    values = _read_angles(file) if kind == "angles" else _read_values(file, measured.ndim)
    check = {"psf": _checked_psf, "mask": _known_pixels, "angles": _checked_angles}[kind]
    with about(file):
        return Instrument(*check(values, measured), file)


def _read_values(file: Path, axes: int) -> NDArray[np.float64]:
    picture = read_picture(file)
    if axes == 3 and len(picture.shape) == 2 and picture.colours > 1 and file.suffix == ".npy":
        return picture.pixels.astype(np.float64)  # a narrow volume, which reads as colours
    return picture.grey() - picture.zero


def _checked_psf(psf: NDArray[Any], image: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
    if psf.ndim != image.ndim:
        raise InputError(f"the PSF has {psf.ndim} axes, but the picture has {image.ndim}")
    if any(np.greater(psf.shape, image.shape)):
        raise InputError(
            f"the PSF is {shown(psf.shape)}, which does not fit in the picture's "
            f"{shown(image.shape)}. Crop it about its centre"
        )
    total = psf.sum()
    if not total > 1e-6 * np.abs(psf).sum():
        raise InputError(f"the PSF must have a sum above 0, but has {total:g}")
    psf, notes = psf / total, []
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


def _known_pixels(mask: NDArray[Any], image: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
    if mask.shape != image.shape:
        raise InputError(
            f"the mask is {shown(mask.shape)}, but the picture is {shown(image.shape)}"
        )
    rule = "White marks a hole, and black a pixel to keep"
    white = mask.max()  # so that a mask of 0 and 1 serves in any type
    if white <= 0:
        raise InputError(f"the mask is all black, so there is nothing to fill. {rule}")
    if (grey := np.mean(np.abs(mask / white - 0.5) < 0.3)) > 0.2:
        raise InputError(f"{grey:.0%} of the mask is neither black nor white. {rule}")
    known = mask < white / 2
    if not known.any():
        raise InputError(f"the mask has no black, so there is nothing to fill from. {rule}")
    holes = np.count_nonzero(~known)
    count = f"{holes:,} of {known.size:,} pixels ({100 * holes / known.size:.3g}%)"
    return known, [f"{count} are holes: those that are white in the mask"]


def _read_angles(file: Path) -> NDArray[np.float64]:
    with about(file):
        data = read_bytes(file)
        if is_numpy_file(data):
            array, *others = read_arrays(data).values()
            if others or array.dtype.kind not in "iuf" or np.squeeze(array).ndim > 1:
                raise InputError("it must hold one list of angles")
            return np.ravel(array).astype(np.float64)
        angles = []
        for row, line in enumerate(decode(data).splitlines(), 1):
            for word in re.findall(r"[^\s,;]+", line.partition("#")[0]):
                try:
                    angles.append(float(word))
                except ValueError:
                    raise InputError(f"line {row}: {brief(word)} is not an angle") from None
        return np.array(angles)


def _checked_angles(angles: NDArray[Any], sinogram: NDArray[Any]) -> tuple[NDArray[Any], list[str]]:
    if sinogram.ndim != 2:
        raise InputError(f"they are for one sinogram, not a stack of {shown(sinogram.shape)}")
    views, columns = sinogram.shape
    if len(angles) != views:
        raise InputError(
            f"there are {len(angles)} angles, but the sinogram has {views} rows, and needs one "
            f"for each{'. Transpose it' * (len(angles) == columns)}"
        )
    if not np.isfinite(angles).all():
        raise InputError("an angle is NaN or infinite")
    if views > 1 and not np.ptp(angles):
        raise InputError("the angles are all the same")
    if views > 1 and np.ptp(angles) < 2.01 * math.pi:
        raise InputError(
            f"the angles span only {np.ptp(angles):.3g}°, so they look like radians. Give degrees"
        )
    notes = [f"{views} views, from {angles[0]:.6g}° to {angles[-1]:.6g}°"]
    # Each view of an object sums to its mass.
    if sinogram.mean(axis=1).std() > 3 * sinogram.mean(axis=0).std():
        notes.append("warning: the sinogram looks transposed. It needs a row for each angle")
    elif sinogram[:, [0, -1]].mean() > sinogram.mean():
        notes.append(
            "warning: the sinogram is brightest at its edges. For transmission, take −log first"
        )
    return angles, notes
