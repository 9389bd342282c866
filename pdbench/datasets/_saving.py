"""Answers, as files: a picture in its input's colour and depth, or a table of coefficients."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import png
import tifffile
from numpy.typing import NDArray
from PIL import Image

from pdbench._checks import InputError
from pdbench._files import inert, replacing
from pdbench.datasets._pictures import Picture

# The types that a format can hold, the deepest last. None is any type.
_PICTURE_FORMATS: dict[str, tuple[type, ...] | None] = {
    ".png": (np.uint8, np.uint16),
    **dict.fromkeys((".tif", ".tiff", ".npy")),
    **dict.fromkeys((".jpg", ".jpeg", ".bmp", ".webp", ".pgm", ".ppm"), (np.uint8,)),
}
_KEEP_ALPHA = (".png", ".tif", ".tiff", ".npy", ".webp")
_TABLE_FORMATS = {".csv": ",", ".tsv": "\t", ".txt": "\t", ".npy": ""}


def check_format(path: Path, picture: bool) -> None:
    formats = _PICTURE_FORMATS if picture else _TABLE_FORMATS
    if path.suffix.lower() not in formats:
        raise InputError(f"the output {path} must end in one of {', '.join(formats)}")


def fitted(picture: Picture, path: Path) -> tuple[np.dtype[Any], int]:
    """The type and the number of channels that the file will have: the input's, if it can."""
    suffix, kind = path.suffix.lower(), picture.pixels.dtype
    held = _PICTURE_FORMATS[suffix]
    channels = picture.pixels.shape[2] if suffix in _KEEP_ALPHA else picture.colours
    return kind if held is None or kind in held else np.dtype(held[-1]), channels


def quantised(values: NDArray[np.float64], kind: np.dtype[Any]) -> NDArray[Any]:
    """The inverse of `Picture.channel`."""
    if kind.kind == "f":
        return values.astype(kind)
    limits = np.iinfo(kind)
    return np.rint(
        np.nan_to_num(values).clip(0, 1) * (limits.max - limits.min) + limits.min
    ).astype(kind)


def save_picture(path: Path, channels: Sequence[NDArray[Any]], profile: bytes | None) -> None:
    pixels, suffix = np.stack(channels, axis=-1), path.suffix.lower()
    height, width, count = pixels.shape
    plain = pixels[..., 0] if count == 1 else pixels
    with replacing(path) as file:
        if suffix == ".npy":
            np.save(file, plain)
        elif suffix in (".tif", ".tiff"):
            alpha = ["unassalpha"] if count in (2, 4) else None
            tifffile.imwrite(
                file,
                plain,
                photometric="rgb" if count > 2 else "minisblack",
                planarconfig="contig" if count > 1 else None,
                extrasamples=alpha,
                iccprofile=profile,
            )
        elif pixels.dtype == np.uint16 and count > 1:  # Pillow has no 16-bit colour
            writer = png.Writer(width, height, greyscale=count < 3, alpha=count != 3, bitdepth=16)
            writer.write(file, pixels.reshape(height, -1))
        else:
            Image.fromarray(plain).save(
                file,
                Image.registered_extensions()[suffix],
                quality=95,
                lossless=True,
                icc_profile=profile,
            )


def coefficients_text(
    x: NDArray[np.float64], names: Sequence[str] | None, separator: str = ","
) -> str:
    """Columns that have no names are numbered from 1."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    writer.writerow(["name", "coefficient"])
    writer.writerows(
        zip(map(inert, names) if names else range(1, len(x) + 1), map(float, x + 0.0), strict=True)
    )
    return out.getvalue()


def save_coefficients(path: Path, x: NDArray[np.float64], names: Sequence[str] | None) -> None:
    with replacing(path) as file:
        if separator := _TABLE_FORMATS[path.suffix.lower()]:
            file.write(coefficients_text(x, names, separator).encode())
        else:
            np.save(file, x)
