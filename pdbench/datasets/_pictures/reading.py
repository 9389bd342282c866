"""From a file's bytes to the reader that they need, and the checks that every picture gets."""

import io
import warnings
from pathlib import Path

import numpy as np
from PIL import UnidentifiedImageError

from pdbench._checks import InputError
from pdbench.datasets._numpy_files import is_numpy_file, read_arrays
from pdbench.datasets._pictures.medical import medical_format, read_medical, read_series
from pdbench.datasets._pictures.photos import FORMATS, read_photo
from pdbench.datasets._pictures.record import Picture, check_pixels
from pdbench.datasets._pictures.tiff import is_tiff, read_tiff

MOST_NUMPY_CHANNELS = 4  # a longer last axis is a volume's width


def parse_picture(content: bytes | Path, may_have_gaps: bool = False) -> Picture:
    """From a file's bytes, or a folder of DICOM slices."""
    try:
        with warnings.catch_warnings(action="ignore"):
            picture = read_series(content) if isinstance(content, Path) else _read(content)
    except InputError:
        raise
    except UnidentifiedImageError:
        formats = ", ".join((*FORMATS, "NIfTI", "MRC", "DICOM"))
        raise InputError(f"it is not a picture in a known format: {formats}") from None
    except Exception as error:  # decoders raise nearly anything on a damaged file
        raise InputError(f"the picture cannot be read: {error}") from None
    return _checked(picture, may_have_gaps)


def _read(data: bytes) -> Picture:
    if is_numpy_file(data):
        return _read_numpy(data)
    if kind := medical_format(data):  # before TIFF, since a DICOM file may start as one
        return read_medical(data, kind)
    return read_tiff(data) if is_tiff(data) else read_photo(data)


def _checked(picture: Picture, may_have_gaps: bool) -> Picture:
    pixels, kind = picture.pixels, picture.pixels.dtype
    if not pixels.size or kind.kind not in "biuf":
        raise InputError(
            f"it holds {kind} of shape {pixels.shape}, not one grey or colour picture or volume"
        )
    if kind.kind == "b":
        return picture._replace(pixels=np.where(pixels, np.uint8(255), np.uint8(0)), bits=None)
    if (
        kind.kind == "f"
        and not may_have_gaps
        and not np.isfinite([pixels.min(), pixels.max()]).all()
    ):
        place = np.unravel_index(np.isfinite(pixels).argmin(), pixels.shape)[:-1]
        names = ("slice", "row", "column")[-len(place) :]
        where = ", ".join(f"{name} {k + 1}" for name, k in zip(names, place, strict=True))
        raise InputError(f"the pixel in {where} is NaN or infinite. `inpaint` can fill such holes")
    is_wide = kind.kind != "f" and kind.itemsize > 2 and not picture.bits
    if is_wide and max(-int(pixels.min()), int(pixels.max())) < 2**20:
        raise InputError(f"in the range of {kind} it is one flat grey. Use uint8, uint16 or floats")
    return picture._replace(pixels=pixels.astype(kind.newbyteorder("="), copy=False))


def _read_numpy(data: bytes) -> Picture:
    if data.startswith(b"\x93NUMPY\x01"):  # later versions are for tables of many named columns
        check_pixels(*_space(np.lib.format.read_array_header_1_0(io.BytesIO(data[8:70_000]))[0]))
    pixels, *others = read_arrays(data).values()
    if others or not isinstance(pixels, np.ndarray):
        raise InputError("it must hold one array, of two or three dimensions")
    check_pixels(*(space := _space(pixels.shape)))
    return Picture.plain(pixels[..., None] if space == pixels.shape else pixels)


def _space(shape: tuple[int, ...]) -> tuple[int, ...]:
    space = shape[:-1] if len(shape) > 2 and shape[-1] <= MOST_NUMPY_CHANNELS else shape
    if len(space) not in (2, 3):
        raise InputError(
            f"its shape is {shape}. Save one array of two or three dimensions, "
            f"with up to {MOST_NUMPY_CHANNELS} channels on a further, last axis"
        )
    return space
