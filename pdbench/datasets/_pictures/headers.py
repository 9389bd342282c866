"""What the headers of NIfTI and MRC files say, and ITK passes over."""

import math
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError

LENGTH = 348  # NIfTI's whole header, and all of MRC's that is used here
# The bytes that hold the pixel size, its unit, the origin and the axes.
_GEOMETRY = {"NIfTI": ((76, 92), (123, 124), (252, 328)), "MRC": ((16, 76), (88, 92), (196, 208))}
_MRC_BYTES = {0: 1, 1: 2, 2: 4, 6: 2, 16: 3}  # of a pixel, by mode
_NIFTI_FLOATS = {16: "f4", 64: "f8"}


def check_whole(data: bytes, kind: str) -> None:
    """ITK makes up the pixels that a file lacks."""
    if kind == "MRC":
        *sides, mode = _numbers(data, kind, "4i", 0)
        start, each = 1024 + _numbers(data, kind, "i", 92)[0], _MRC_BYTES.get(mode, 0)
    else:
        axes, *sides = _numbers(data, kind, "8h", 40)
        sides, start, each = sides[:axes], _nifti_start(data), _numbers(data, kind, "h", 72)[0] // 8
    if len(data) < (needed := start + each * math.prod(sides)):
        raise InputError(f"it is cut short: it has {len(data):,} bytes, of {needed:,}")


def with_its_gaps(pixels: NDArray[Any], nifti: bytes) -> NDArray[Any]:
    """ITK reads NaN and infinity as 0."""
    stored = _NIFTI_FLOATS.get(_numbers(nifti, "NIfTI", "h", 70)[0])
    if stored:
        raw = np.frombuffer(
            nifti, _order(nifti, "NIfTI") + stored, pixels.size, _nifti_start(nifti)
        )
        pixels.flat[~np.isfinite(raw)] = np.nan
    return pixels


def along_stored_axes(spacing: Sequence[float], mrc: bytes) -> tuple[float, ...]:
    """Columns, rows and sections may run along x, y and z in any order."""
    axes = _numbers(mrc, "MRC", "3i", 64)
    if sorted(axes) != [1, 2, 3] or len(spacing) != 3:
        return tuple(spacing)
    return tuple(spacing[axis - 1] for axis in axes)


def with_geometry_of(header: bytes, written: bytes, kind: str) -> bytes:
    """ITK writes its own units and frame of reference, where tools compare those of the input."""
    if _order(header, kind) != _order(written, kind):
        return written
    start = bytearray(written[:LENGTH])
    for first, end in _GEOMETRY[kind]:
        start[first:end] = header[first:end]
    return bytes(start) + written[LENGTH:]


def _nifti_start(data: bytes) -> int:
    return max(LENGTH + 4, int(_numbers(data, "NIfTI", "f", 108)[0]))


def _numbers(data: bytes, kind: str, layout: str, at: int) -> tuple[Any, ...]:
    return struct.unpack_from(_order(data, kind) + layout, data, at)


def _order(data: bytes, kind: str) -> str:
    is_big = data[212] == 0x11 if kind == "MRC" else data[:2] == b"\0\0"
    return ">" if is_big else "<"
