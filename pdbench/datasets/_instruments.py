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
from pdbench.datasets._pictures.record import Picture, shown
from pdbench.datasets._psfs import check_pixel_size, checked_psf
from pdbench.datasets._sources import read_picture, resolve

_ALIKE = 0.02  # of their light, by which the PSFs of two colours may differ and count as one
_NUMBER = r"\s*([-+]?(?:\d+\.?\d*|\.\d+))\s*"
_RANGE = re.compile(f"{_NUMBER}:{_NUMBER}")


class Instrument(NamedTuple):
    values: NDArray[Any]  # the second argument of the problem's function
    notes: list[str]
    file: Path | None
    by_colour: tuple[NDArray[Any], ...] = ()  # if each has a PSF of its own


def read_psf(
    given: str, measured: NDArray[Any], folder: Path = Path(), of: Picture | None = None
) -> Instrument:
    """`measured` is one channel of the picture, which was read as `of` if it is not simulated."""
    file = Path(resolve(Path(given), (), folder))
    psf, is_volume = read_picture(file), measured.ndim == 3
    with about(file):
        if of:
            check_pixel_size(psf, of)
        values, notes = checked_psf(_values(psf, file, is_volume), measured)
        colours = psf.pixels[..., : psf.colours]
        if not of or len(psf.shape) != measured.ndim or (colours == colours[..., :1]).all():
            return Instrument(values, notes, file)
        if psf.colours != of.colours:
            counts = f"the PSF has {psf.colours} channels, and the picture {of.colours}"
            return Instrument(values, [*notes, f"warning: {counts}, so they are averaged"], file)
        each = [checked_psf(psf.channel(k) - psf.zero, measured)[0] for k in range(psf.colours)]
        are_alike = all(np.abs(one - values).sum() < _ALIKE for one in each)
        return Instrument(values, notes, file, () if are_alike else tuple(each))


def read_mask(given: str | None, measured: NDArray[Any], folder: Path = Path()) -> Instrument:
    """The known pixels: those that are numbers, and are black in the mask if one is given."""
    known, notes, file = np.isfinite(measured), [], None
    if gaps := np.count_nonzero(~known):
        notes.append(f"{_share(gaps, known.size)} are holes: those that are NaN or infinite")
    if given is not None:
        file = Path(resolve(Path(given), (), folder))
        mask = _values(read_picture(file), file, measured.ndim == 3)
        with about(file):
            black = _black_pixels(mask, measured, may_be_all=bool(gaps))
        known &= black
        holes = _share(np.count_nonzero(~black), black.size)
        notes.append(f"{holes} are holes: those that are white in the mask")
    if not known.any():
        raise InputError("every pixel is a hole, so there is nothing to fill from")
    return Instrument(known, notes, file)


def read_angles(given: str, sinogram: NDArray[Any], folder: Path = Path()) -> Instrument:
    if ends := _RANGE.fullmatch(given):
        angles = np.linspace(float(ends[1]), float(ends[2]), len(sinogram), endpoint=False)
        with about(f"the angles {given}"):
            return Instrument(*_checked_angles(angles, sinogram), None)
    if not (folder / given).expanduser().is_file():
        raise InputError(
            f"the angles must be a range of degrees, such as 0:180, or a file, not {brief(given)}"
        )
    file = Path(resolve(Path(given), (), folder))
    with about(file):
        return Instrument(*_checked_angles(_listed_angles(read_bytes(file)), sinogram), file)


def _values(picture: Picture, file: Path, is_volume: bool) -> NDArray[np.float64]:
    if is_volume and len(picture.shape) == 2 and picture.colours > 1 and file.suffix == ".npy":
        return picture.pixels.astype(np.float64)  # a narrow volume, which reads as colours
    return picture.grey() - picture.zero


def _share(count: int | np.integer[Any], size: int) -> str:
    return f"{count:,} of {size:,} pixels ({100 * count / size:.3g}%)"


def _black_pixels(mask: NDArray[Any], image: NDArray[Any], may_be_all: bool) -> NDArray[np.bool_]:
    if mask.shape != image.shape:
        raise InputError(
            f"the mask is {shown(mask.shape)}, but the picture is {shown(image.shape)}"
        )
    rule = "White marks a hole, and black a pixel to keep"
    white = mask.max()  # so that a mask of 0 and 1 serves in any type
    if white <= 0 and may_be_all:
        return np.ones(mask.shape, bool)
    if white <= 0:
        raise InputError(f"the mask is all black, so there is nothing to fill. {rule}")
    if (grey := np.mean(np.abs(mask / white - 0.5) < 0.3)) > 0.2:
        raise InputError(f"{grey:.0%} of the mask is neither black nor white. {rule}")
    known = mask < white / 2
    if not known.any():
        raise InputError(f"the mask has no black, so there is nothing to fill from. {rule}")
    return known


def _listed_angles(data: bytes) -> NDArray[np.float64]:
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
        stack = f"a stack of {shown(sinogram.shape)}"
        raise InputError(f"they are for one sinogram, not {stack}. `pdbench solve` takes a stack")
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
    # Each view of an object sums to its mass, and air at the edges is the same in all of them.
    edges = sinogram[:, [0, -1]]
    if sinogram.mean(axis=1).std() > 3 * sinogram.mean(axis=0).std():
        notes.append("warning: the sinogram looks transposed. It needs a row for each angle")
    elif edges.mean(axis=0).min() > sinogram.mean() and edges.std() < sinogram.std() / 3:
        notes.append(
            "warning: the sinogram is brightest at its edges. For transmission, take −log first"
        )
    return angles, notes
