"""What a TIFF's samples mean."""

import io
from typing import Any

import numpy as np
from numpy.typing import NDArray
from tifffile import (
    COMPRESSION,
    EXTRASAMPLE,
    PHOTOMETRIC,
    PLANARCONFIG,
    RESUNIT,
    TiffFile,
    TiffPage,
)

from pdbench._checks import InputError
from pdbench.datasets._pictures.calibration import read_calibration, resolution
from pdbench.datasets._pictures.photos import read_photo
from pdbench.datasets._pictures.record import ORIENTATION, ColourSpace, Picture
from pdbench.datasets._pictures.stacks import Stack, find_stack

_GREY = (PHOTOMETRIC.MINISBLACK, PHOTOMETRIC.MINISWHITE)
_ALPHA = (EXTRASAMPLE.ASSOCALPHA, EXTRASAMPLE.UNASSALPHA)
_PER_INCH: dict[int, float] = {RESUNIT.INCH: 1, RESUNIT.CENTIMETER: 2.54}
_UNREAD = {"ExifTag": "the EXIF data", "GeoKeyDirectoryTag": "the GeoTIFF coordinates"}


def is_tiff(data: bytes) -> bool:
    return data.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


def read_tiff(data: bytes) -> Picture:
    # Closed, or tifffile's cycles of references would keep the bytes for the whole solve.
    with io.BytesIO(data) as file, TiffFile(file) as tiff:
        stack = find_stack(tiff)
        page = stack.page
        if _is_ordinary(page):
            picture = _interpreted(stack)
        elif page.bitspersample == 8 and page.index == 0 and not stack.long_axes(but="YXS"):
            picture = read_photo(data)  # Pillow turns Lab and YCbCr into RGB
            note = "the input's colours are read as RGB"
            return picture._replace(
                profile=page.iccprofile, dpi=_dpi(page), unread=(), notes=(note,)
            )
        else:
            raise InputError("it is neither grey, RGB nor CMYK. Convert it to one of them")
        calibration = read_calibration(tiff, page, is_movie=stack.has("T"))
        is_calibrated = calibration and any(calibration.steps)
        return picture._replace(
            profile=page.iccprofile,
            dpi=None if is_calibrated else _dpi(page),
            calibration=calibration,
            is_movie=stack.has("T"),
            unread=tuple(what for tag, what in _UNREAD.items() if tag in page.tags),
            notes=stack.notes + picture.notes,
        ).upright(page.tags.valueof(ORIENTATION, 1))


def _is_ordinary(page: TiffPage) -> bool:
    if page.photometric == PHOTOMETRIC.YCBCR:  # the JPEG codec gives RGB
        return page.compression == COMPRESSION.JPEG and page.planarconfig == PLANARCONFIG.CONTIG
    if page.photometric == PHOTOMETRIC.SEPARATED:
        return page.samplesperpixel - len(page.extrasamples) == 4
    return page.photometric in (*_GREY, PHOTOMETRIC.RGB, PHOTOMETRIC.PALETTE)


def _interpreted(stack: Stack) -> Picture:
    page, pixels = stack.page, stack.decoded()
    if page.photometric == PHOTOMETRIC.PALETTE and not stack.has("C"):
        return Picture.plain(_looked_up(pixels, page))
    is_packed = pixels.dtype.kind in "iu" and page.bitspersample != 8 * pixels.itemsize
    extras = page.extrasamples
    has_alpha = pixels.shape[-1] > 1 and (extras[-1] in _ALPHA if extras else _is_bare_rgba(page))
    colours = pixels.shape[-1] - has_alpha
    # Samples of unequal depths, as in RGB565, come scaled to their type.
    bits = page.bitspersample if is_packed and isinstance(page.bitspersample, int) else None
    notes: tuple[str, ...] = ()
    if page.photometric == PHOTOMETRIC.MINISWHITE and pixels.dtype.kind != "f":
        notes = ("the input has 0 for white, so its values are inverted",)
        data = pixels[..., :colours]
        np.invert(data, out=data)
        if bits and pixels.dtype.kind == "u":
            data &= 2**bits - 1
    if has_alpha and EXTRASAMPLE.ASSOCALPHA in extras:
        _divide_by_alpha(pixels, bits or 8 * pixels.itemsize)
    return Picture(pixels, _colour_space(stack, colours), has_alpha, bits, notes=notes)


def _is_bare_rgba(page: TiffPage) -> bool:
    return page.photometric == PHOTOMETRIC.RGB and page.samplesperpixel == 4


def _colour_space(stack: Stack, colours: int) -> ColourSpace:
    if colours == 1:
        return "grey"
    if stack.page.photometric == PHOTOMETRIC.SEPARATED:
        return "CMYK"
    # GDAL marks deep RGB as three grey samples.
    is_rgb = stack.page.photometric not in _GREY or colours == 3
    return "RGB" if is_rgb and colours >= 3 and not stack.has("C") else "channels"


def _looked_up(pixels: NDArray[Any], page: TiffPage) -> NDArray[Any]:
    if page.colormap is None:
        raise InputError("its palette is missing")
    palette = (page.colormap.T >> (8 if page.colormap.max() > 255 else 0)).astype(np.uint8)
    indices = pixels[..., 0].view(np.uint8) if pixels.dtype == bool else pixels[..., 0]
    colours = palette[indices]
    colours = colours[..., :1] if (colours == colours[..., :1]).all() else colours
    return np.concatenate([colours, pixels[..., 1:2].astype(np.uint8)], axis=-1)


def _divide_by_alpha(pixels: NDArray[Any], bits: int) -> None:
    """Associated alpha has been multiplied into the colours."""
    for z in np.ndindex(pixels.shape[:-3]):
        colours, alpha = pixels[z][..., :-1], pixels[z][..., -1:]
        plain = colours / np.where(alpha > 0, alpha, np.inf)
        is_float = pixels.dtype.kind == "f"
        colours[:] = plain if is_float else np.rint(plain.clip(0, 1) * (2**bits - 1))


def _dpi(page: TiffPage) -> tuple[float, float] | None:
    (x, y), factor = resolution(page), _PER_INCH.get(page.resolutionunit)
    return (x * factor, y * factor) if x and y and factor else None
