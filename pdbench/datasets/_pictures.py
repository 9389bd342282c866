"""Picture files, read in their own colour and depth."""

import io
import re
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import png
import tifffile
from numpy.typing import NDArray
from PIL import Image, ImageOps, UnidentifiedImageError

from pdbench import _limits
from pdbench._checks import InputError
from pdbench.datasets._numpy_files import is_numpy_file, read_arrays

_ORIENTATION = 0x0112
_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
_FORMATS = ["PNG", "JPEG", "TIFF", "BMP", "GIF", "PPM", "WEBP", "JPEG2000", "TGA"]


class Picture(NamedTuple):
    """`pixels` is height × width × (grey, grey and alpha, RGB or RGBA), in the file's type."""

    pixels: NDArray[Any]
    profile: bytes | None = None  # ICC: what the colours mean

    @property
    def colours(self) -> int:
        return 1 if self.pixels.shape[2] < 3 else 3

    def channel(self, k: int) -> NDArray[np.float64]:
        """Integers are scaled to [0, 1] by their type's range. Floats stay as they are."""
        values = self.pixels[..., k].astype(np.float64)
        if self.pixels.dtype.kind in "iu":
            kind = np.iinfo(self.pixels.dtype)
            values -= kind.min
            values /= kind.max - kind.min
        return values

    def grey(self) -> NDArray[np.float64]:
        red = self.channel(0)
        if self.colours == 1:
            return red
        # Rec. 709 luma, written so that a grey picture saved in colour is the same to the bit.
        return red + 0.7154 * (self.channel(1) - red) + 0.0721 * (self.channel(2) - red)


def parse_picture(data: bytes) -> Picture:
    try:
        with warnings.catch_warnings(action="ignore"):
            pixels = _from_numpy(data) if is_numpy_file(data) else _decode(data)
    except InputError:
        raise
    except UnidentifiedImageError:
        raise InputError(f"it is not a picture in a known format: {', '.join(_FORMATS)}") from None
    except Exception as error:  # decoders raise nearly anything on a damaged file
        raise InputError(f"the picture cannot be read: {error}") from None
    pixels = pixels[..., None] if pixels.ndim == 2 else pixels
    if (
        pixels.ndim != 3
        or pixels.shape[2] > 4
        or not pixels.size
        or pixels.dtype.kind not in "biuf"
    ):
        raise InputError(
            f"it holds {pixels.dtype} of shape {pixels.shape}, not one grey or colour picture"
        )
    if pixels.dtype.kind == "f" and len(bad := np.argwhere(~np.isfinite(pixels))):
        raise InputError(
            f"the pixel in row {bad[0, 0] + 1}, column {bad[0, 1] + 1} is NaN or infinite"
        )
    if pixels.dtype.kind in "iu" and pixels.itemsize > 2 and np.abs(pixels).max() < 2**20:
        raise InputError(
            f"in the range of {pixels.dtype} it is one flat grey. Use uint8, uint16 or floats"
        )
    if pixels.dtype.kind == "b":
        pixels = np.where(pixels, 255, 0).astype(np.uint8)
    return Picture(pixels.astype(pixels.dtype.newbyteorder("="), copy=False), _profile(data))


def _profile(data: bytes) -> bytes | None:
    with suppress(Exception), warnings.catch_warnings(action="ignore"):
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
        return image.info.get("icc_profile") if image.mode in ("RGB", "RGBA") else None
    return None


def check_pixels(height: int, width: int) -> None:
    _limits.PIXELS.check(height * width, f"the picture has {height:,} × {width:,} pixels")


def _from_numpy(data: bytes) -> NDArray[Any]:
    pixels, *others = read_arrays(data).values()
    if others or not isinstance(pixels, np.ndarray) or pixels.ndim < 2:
        raise InputError("it must hold one array, of two or three dimensions")
    check_pixels(*pixels.shape[:2])
    return pixels


def _decode(data: bytes) -> NDArray[Any]:
    # Pillow cuts 16-bit colour to 8 bits, and opens few kinds of float.
    if data.startswith(_TIFF) and (deep := _deep_tiff(data)) is not None:
        return deep
    theirs, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # our limit stands in for it
    try:
        image = Image.open(io.BytesIO(data), formats=_FORMATS)
        check_pixels(image.height, image.width)
        if image.format != "MPO":  # a camera's JPEG with a preview
            _check_single(getattr(image, "n_frames", 1))
        if re.match(rb"P[36](\s+(#.*\s+)*\d+){2}\s+(?!255\s)\d{3,}", data[:1000]):
            raise InputError("colour PPM is read only at 8 bits. Save it as PNG or TIFF")
        if image.format == "PNG" and data[24] == 16 and data[25] != 0:
            width, height, rows, _ = png.Reader(bytes=data).read()
            pixels = np.array(list(rows), dtype=np.uint16).reshape(height, width, -1)
            return _upright(pixels, image.getexif().get(_ORIENTATION, 1))
        return _from_pillow(image)
    finally:
        Image.MAX_IMAGE_PIXELS = theirs


def _from_pillow(image: Image.Image) -> NDArray[Any]:
    ImageOps.exif_transpose(image, in_place=True)
    if image.mode == "I" and image.format != "TIFF":  # how Pillow opens some 16-bit files
        return np.asarray(image).astype(np.uint16)
    if image.mode in ("L", "RGB") and image.has_transparency_data:
        return np.asarray(image.convert(image.mode + "A"))
    if image.mode in ("1", "L", "LA", "RGB", "RGBA", "F") or image.mode.startswith("I"):
        return np.asarray(image)
    pixels = np.asarray(image.convert("RGBA" if image.has_transparency_data else "RGB"))
    grey_palette = image.mode == "P" and (pixels[..., :3] == pixels[..., :1]).all()
    return pixels[..., 2:] if grey_palette else pixels


def _deep_tiff(data: bytes) -> NDArray[Any] | None:
    with tifffile.TiffFile(io.BytesIO(data)) as tiff:
        page = tiff.pages.first
        check_pixels(page.imagelength, page.imagewidth)
        if page.bitspersample <= 8:
            return None
        _check_single(
            sum(not each.aspage().is_reduced for each in tiff.pages[:2]) * page.imagedepth
        )
        if page.samplesperpixel > 4 or page.photometric > tifffile.PHOTOMETRIC.RGB:
            raise InputError("it is neither grey nor RGB")
        try:
            pixels = page.asarray()
        except (ValueError, ImportError, NotImplementedError):
            if page.samplesperpixel == 1 and page.compression != tifffile.COMPRESSION.NONE:
                return None  # tifffile lacks the codec, and Pillow reads grey in full
            raise
        if page.axes.startswith("S"):
            pixels = np.moveaxis(pixels, 0, -1)
        if page.photometric == tifffile.PHOTOMETRIC.MINISWHITE and pixels.dtype.kind == "u":
            pixels = ~pixels
        return _upright(pixels, page.tags.valueof(_ORIENTATION, 1))


def _check_single(frames: int) -> None:
    if frames > 1:
        raise InputError("it holds several pictures. Save the one you want on its own")


def _upright(pixels: NDArray[Any], orientation: int) -> NDArray[Any]:
    pixels = pixels.swapaxes(0, 1) if orientation in (5, 6, 7, 8) else pixels
    pixels = pixels[::-1] if orientation in (3, 4, 7, 8) else pixels
    return pixels[:, ::-1] if orientation in (2, 3, 6, 7) else pixels
