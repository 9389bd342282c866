"""The formats that can be written: what each holds, and how."""

import gzip
import struct
import tempfile
import zlib
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import IO, Any, NamedTuple

import imagecodecs
import numpy as np
import tifffile
from PIL import Image

from pdbench.datasets._pictures.calibration import imagej_options, ome_options, steps_in
from pdbench.datasets._pictures.headers import with_geometry_of
from pdbench.datasets._pictures.medical import SUFFIX_OF, UNIT_OF, simple_itk
from pdbench.datasets._pictures.reading import MOST_NUMPY_CHANNELS
from pdbench.datasets._pictures.record import Picture

_PHOTOMETRIC = {"grey": "minisblack", "channels": "minisblack", "RGB": "rgb", "CMYK": "separated"}
_PNG_HEADER = 33  # bytes, after which other chunks may stand


def _write_numpy(file: IO[bytes], picture: Picture) -> None:
    # Without its last axis, a very narrow volume would be read back as a colour picture.
    is_narrow = len(picture.shape) == 3 and picture.shape[2] <= MOST_NUMPY_CHANNELS
    np.save(file, picture.pixels if is_narrow else _squeezed(picture))


def _write_tiff(file: IO[bytes], picture: Picture) -> None:
    pixels, calibration = _squeezed(picture), picture.calibration
    depth = "" if len(picture.shape) == 2 else "T" if picture.is_movie else "Z"
    options: dict[str, Any] = {"photometric": _PHOTOMETRIC[picture.colour_space]}
    if picture.colour_space == "channels" and not picture.has_alpha:
        pixels, axes = np.moveaxis(pixels, -1, -3), f"{depth}CYX"
    elif picture.pixels.shape[-1] == 1:
        axes = f"{depth}YX"
    else:
        named = {"RGB": 3, "CMYK": 4}.get(picture.colour_space, 1)
        extras = ["unspecified"] * (picture.colours - named) + ["unassalpha"] * picture.has_alpha
        options |= {"planarconfig": "contig", "extrasamples": extras or None}
        axes = f"{depth}YXS"
    if calibration is None:
        options |= {"ome": False, "metadata": {"axes": axes}}
    elif calibration.dialect == "ImageJ" and _imagej_holds(picture):
        options |= imagej_options(calibration, axes)
    else:
        options |= ome_options(calibration, axes)
    if picture.dpi:
        options |= {"resolution": picture.dpi, "resolutionunit": "inch"}
    tifffile.imwrite(file, pixels, iccprofile=picture.profile, **options)


def _imagej_holds(picture: Picture) -> bool:
    if picture.colour_space == "RGB":
        return picture.pixels.dtype == np.uint8 and picture.colours == 3
    is_known = picture.pixels.dtype in (np.uint8, np.uint16, np.int16, np.float32)
    return is_known and picture.colour_space != "CMYK" and not picture.has_alpha


def _write_png(file: IO[bytes], picture: Picture) -> None:
    if picture.pixels.dtype == np.uint8 or picture.pixels.shape[-1] == 1:
        _by_pillow("PNG", file, picture)
        return
    # Pillow has no 16-bit colour, and imagecodecs writes no metadata.
    encoded = bytes(imagecodecs.png_encode(picture.pixels))
    file.write(encoded[:_PNG_HEADER])
    if picture.profile:
        file.write(_png_chunk(b"iCCP", b"ICC profile\0\0" + zlib.compress(picture.profile)))
    if picture.dpi:
        per_metre = (round(dots / 0.0254) for dots in picture.dpi)
        file.write(_png_chunk(b"pHYs", struct.pack(">IIB", *per_metre, 1)))
    file.write(encoded[_PNG_HEADER:])


def _png_chunk(name: bytes, content: bytes) -> bytes:
    return len(content).to_bytes(4) + name + content + zlib.crc32(name + content).to_bytes(4)


def _by_pillow(name: str, file: IO[bytes], picture: Picture) -> None:
    if picture.colour_space == "CMYK":
        image = Image.frombytes("CMYK", (picture.shape[1], picture.shape[0]), picture.pixels.data)
    else:
        image = Image.fromarray(_squeezed(picture))
    dpi = {"dpi": picture.dpi} if picture.dpi else {}
    image.save(file, name, quality=95, lossless=True, icc_profile=picture.profile, **dpi)


def _by_itk(kind: str, is_compressed: bool, file: IO[bytes], picture: Picture) -> None:
    if picture.pixels.shape[-1] > 1:
        raise ValueError("it is written in grey only")
    pixels, calibration = picture.pixels[..., 0], picture.calibration
    placement = calibration and calibration.placement
    if kind == "MRC" and pixels.dtype not in (np.int16, np.uint16):
        # Readers disagree on the sign of its bytes.
        pixels = pixels.astype(np.int16 if pixels.itemsize == 1 else np.float32)
    if placement and len(placement.origin) > pixels.ndim:  # one slice of a volume
        pixels = pixels[None]
    with simple_itk(kind) as itk, tempfile.TemporaryDirectory() as folder:
        image, path = itk.GetImageFromArray(pixels), Path(folder, f"picture{SUFFIX_OF[kind]}")
        if calibration:
            steps = steps_in(calibration, UNIT_OF[kind])
            steps = steps if any(steps) else calibration.steps
            image.SetSpacing([step or 1.0 for step in steps[::-1][: pixels.ndim]])
        if placement and calibration and UNIT_OF[kind] == calibration.unit:
            image.SetOrigin(placement.origin)
            image.SetDirection(placement.direction)
        itk.WriteImage(image, str(path))
        written = path.read_bytes()
    if placement and calibration and calibration.dialect == kind:
        written = with_geometry_of(placement.header, written, kind)
    file.write(gzip.compress(written, 4, mtime=0) if is_compressed else written)


def _squeezed(picture: Picture) -> Any:
    return picture.pixels[..., 0] if picture.pixels.shape[-1] == 1 else picture.pixels


class Format(NamedTuple):
    write: Callable[[IO[bytes], Picture], None]
    holds: tuple[str, ...] = ()  # a unit stands for an origin and an orientation in it
    types: tuple[type, ...] | None = (np.uint8,)  # the deepest last. None is any
    longest_side: float = np.inf
    most_bytes: float = np.inf
    most_dpi: float = 0


_TIFF = Format(
    _write_tiff,
    ("alpha", "volume", "channels", "CMYK", "profile", "grey profile", "calibration"),
    types=None,
    most_dpi=2**32 - 1,
)
_JPEG = Format(
    partial(_by_pillow, "JPEG"),
    ("CMYK", "profile", "grey profile"),
    longest_side=65_500,
    most_dpi=65_535,
)
_NETPBM = Format(partial(_by_pillow, "PPM"))
_NIFTI = Format(
    partial(_by_itk, "NIfTI", False),
    ("volume", "calibration", "mm"),
    types=None,
    longest_side=32_767,
)
FORMATS = {
    ".png": Format(
        _write_png,
        ("alpha", "profile", "grey profile"),
        types=(np.uint8, np.uint16),
        longest_side=1_000_000,  # libpng's
        most_dpi=50_000_000,
    ),
    ".tif": _TIFF,
    ".tiff": _TIFF,
    ".npy": Format(_write_numpy, ("alpha", "volume", "channels"), types=None),
    ".jpg": _JPEG,
    ".jpeg": _JPEG,
    ".bmp": Format(partial(_by_pillow, "BMP"), most_bytes=4e9, most_dpi=50_000_000),
    ".webp": Format(partial(_by_pillow, "WEBP"), ("alpha", "profile"), longest_side=16_383),
    ".pgm": _NETPBM,
    ".ppm": _NETPBM,
    ".nii": _NIFTI,
    ".nii.gz": _NIFTI._replace(write=partial(_by_itk, "NIfTI", True)),
    ".mrc": Format(partial(_by_itk, "MRC", False), ("volume", "calibration", "Å"), types=None),
}
