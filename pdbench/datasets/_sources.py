"""From a name or a path to the reader that it needs."""

import fnmatch
import glob
import logging
import os
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from pdbench._checks import InputError, brief, flag, known, number, whole
from pdbench._files import about, decode, read_bytes
from pdbench._model.program import ConvexProgram
from pdbench.datasets._containers import is_matlab
from pdbench.datasets._download import locate
from pdbench.datasets._made_up import MADE_UP, made_up
from pdbench.datasets._made_up_curved import CURVED
from pdbench.datasets._names import (
    COLLECTIONS,
    LIBSVM,
    MAROS_MESZAROS,
    NETLIB,
    PICTURES,
    SAMPLE_PROGRAM,
    TABLES,
)
from pdbench.datasets._pictures import Picture, check_pixels, parse_picture
from pdbench.datasets._pictures.medical import SUFFIXES as MEDICAL_SUFFIXES
from pdbench.datasets._pictures.output import suffix_of
from pdbench.datasets._programs import SUFFIXES, Program, parse_program
from pdbench.datasets._programs.matlab import parse_matlab

Source = str | os.PathLike[str]
PROGRAMS = (SAMPLE_PROGRAM, *MADE_UP, *NETLIB, *MAROS_MESZAROS)
NAMES = {"table": (*TABLES, *LIBSVM), "picture": PICTURES, "program": PROGRAMS}
ALL_NAMES = tuple(name for names in NAMES.values() for name in names)
# These give way to a user's files, so that a spec from before they had names means what it did.
_YIELDING = frozenset((*CURVED, *MAROS_MESZAROS))


def resolve(source: Source, names: Collection[str], folder: Path = Path()) -> str | Path:
    """A known name, or else a file. A name comes first, so `./a1a` is how to mean the file."""
    if isinstance(source, str) and source in names:
        return folder / source if source in _YIELDING and (folder / source).is_file() else source
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a data set is a name or a path, not {brief(source)}")
    path = folder / os.path.expanduser(source)  # noqa: PTH111 (pathlib's raises on "~name")
    if os.path.isfile(path):  # noqa: PTH113 (pathlib's raises on a name that is too long)
        return path
    if set(PICTURES) <= set(names) and os.path.isdir(path):  # noqa: PTH112
        return path  # of DICOM slices
    if not isinstance(source, str) or any(mark in source for mark in "./\\"):
        raise InputError(f"there is no file {path}")
    if source in ALL_NAMES:
        raise InputError(f"{source} is the wrong kind of data here. Known: {', '.join(names)}.")
    return known("data set or file", source, names)


def matching(pattern: str, names: Collection[str], folder: Path) -> list[str]:
    """The names, or else the files, that a pattern stands for. Any other text stands for itself."""
    if pattern in COLLECTIONS and set(COLLECTIONS[pattern]) <= set(names):
        return list(COLLECTIONS[pattern])
    if not set(pattern) & set("*?[") or os.path.lexists(folder / pattern):
        return [pattern]
    files = glob.iglob(os.path.expanduser(pattern), root_dir=folder)  # noqa: PTH111, PTH207
    named = fnmatch.filter(names, pattern)
    found = [name for name in named if name not in _YIELDING]
    found = found or sorted(f for f in files if (folder / f).is_file()) or named
    if not found:
        raise InputError(f"no data set or file matches {brief(pattern)}")
    return found


def load_image(
    source: Source,
    shape: tuple[int, ...] | None = None,
    noise: float = 0.0,
    salt_pepper: float = 0.0,
) -> NDArray[np.float64]:
    """One of scikit-image's pictures, or a file, in grey from 0 to 1. A stack is a volume.

    It is resized to `shape`, given Gaussian noise of deviation `noise`, and the share
    `salt_pepper` of its pixels is made black or white. The noise is the same every time.
    """
    return add_noise(resized(read_picture(source).grey(), shape), noise, salt_pepper)


def load_program(source: Source, relax: bool = False) -> ConvexProgram:
    """A linear or quadratic program, from an MPS, QPS, CPLEX LP or .mat file, or by its name.

    With `relax`, integer variables may take any value between their bounds. What is left out or
    replaced is told to the logger `pdbench`, as warnings.
    """
    program = read_program(source, relax)
    for note in program.notes:
        logging.getLogger("pdbench").warning("%s: %s", source, note)
    with about(source):
        return ConvexProgram(*program.arrays, **program.keywords)


def load_mps(source: Source, relax: bool = False) -> ConvexProgram:
    """The same as `load_program`."""
    return load_program(source, relax)


def read_program(source: Source, relax: bool = False) -> Program:
    found, relaxed = resolve(source, PROGRAMS), bool(flag("relax", relax))
    if found in MADE_UP:
        return made_up(str(found))
    path = file_of(found)
    with about(path):
        data = read_bytes(path)
        return parse_matlab(data) if is_matlab(data) else parse_program(decode(data), relaxed)


def file_of(found: str | Path) -> Path:
    """Of a path, or of a name that stands for a file."""
    if found == SAMPLE_PROGRAM:
        return Path(__file__).with_name(f"{found}.mps")
    return found if isinstance(found, Path) else locate(found)


def resized(image: NDArray[np.float64], shape: Any) -> NDArray[np.float64]:
    if shape is None:
        return image
    from skimage.transform import resize

    if not isinstance(shape, tuple | list) or len(shape) != image.ndim:
        names = ", ".join(("depth", "height", "width")[-image.ndim :])
        raise InputError(f"shape must be [{names}], not {brief(shape)}")
    sides = [whole("shape", side, least=1) for side in shape]
    check_pixels(*sides)
    return resize(image, sides)


def add_noise(image: NDArray[np.float64], noise: float, salt_pepper: float) -> NDArray[np.float64]:
    """In place."""
    noise, salt_pepper = number("noise", noise), number("salt_pepper", salt_pepper)
    if salt_pepper > 1:
        raise InputError(f"salt_pepper is a share of the pixels, from 0 to 1, not {salt_pepper}")
    rng = np.random.default_rng(0)
    if noise:
        low, high = min(0, image.min()), max(1, image.max())
        for part in image:  # the same numbers as in one draw, with no second volume
            part += rng.normal(0, noise, part.shape)
        image.clip(low, high, out=image)
    if salt_pepper:
        hit = np.array([rng.random(part.shape) < salt_pepper for part in image])
        image[hit] = rng.integers(2, size=np.count_nonzero(hit))
    return image


def kind_of(source: str | Path) -> str:
    """By its name alone."""
    if isinstance(source, str):
        return next(kind for kind, names in NAMES.items() if source in names)
    if _is_program(source):
        return "program"
    is_picture = suffix_of(source) in (*Image.registered_extensions(), *MEDICAL_SUFFIXES)
    return "picture" if is_picture or source.is_dir() else "table"


def _is_program(path: Path) -> bool:
    suffixes = [suffix.lower() for suffix in path.suffixes]
    kept = [suffix for suffix in suffixes if suffix not in (".gz", ".bz2", ".xz")]
    # Only the last of the others counts, since results.lp.csv is a table.
    return ".mps" in suffixes or not SUFFIXES.isdisjoint(kept[-1:])


def read_picture(source: Source, may_have_gaps: bool = False) -> Picture:
    """A gap is a pixel that is NaN or infinite."""
    found = resolve(source, PICTURES)
    if isinstance(found, Path):
        with about(found):
            return parse_picture(found if found.is_dir() else read_bytes(found), may_have_gaps)
    from skimage import data

    if found == "cameraman":
        pixels = data.camera().reshape(256, 2, 256, 2).mean(axis=(1, 3)) / 255
    else:
        pixels = getattr(data, found)()
    if pixels.dtype == np.uint8:
        return Picture.plain(pixels)
    return Picture.plain(pixels.astype(np.float64))._replace(bits=8)
