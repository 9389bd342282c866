"""A picture or a volume in memory, with what its file says about it."""

import math
from collections.abc import Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench import _limits

ORIENTATION = 0x0112  # the tag, in EXIF and TIFF
# "channels" are measurements that make no colour, such as a microscope's dyes.
ColourSpace = Literal["grey", "RGB", "CMYK", "channels"]


class Placement(NamedTuple):
    """Where the first pixel lies and where the axes point, as ITK has them: x first."""

    origin: tuple[float, ...]
    direction: tuple[float, ...]
    header: bytes = b""  # of a NIfTI or MRC file, which says more of that than ITK keeps


class Calibration(NamedTuple):
    """What a file says about the axes."""

    dialect: Literal["ImageJ", "OME", "NIfTI", "MRC", "DICOM"]
    steps: tuple[float | None, float | None, float | None]  # along z, y and x
    unit: str | None
    extras: Mapping[str, Any]  # in the dialect's own words, to be written back as they are
    placement: Placement | None = None


class Picture(NamedTuple):
    """`pixels` is [depth ×] height × width × channels, in the file's type. Alpha comes last."""

    pixels: NDArray[Any]
    colour_space: ColourSpace = "grey"
    has_alpha: bool = False
    bits: int | None = None  # of a sample, if they do not fill the type
    profile: bytes | None = None  # ICC: what the colours mean
    dpi: tuple[float, float] | None = None  # along x and y
    calibration: Calibration | None = None
    is_movie: bool = False  # the depth is time
    unread: tuple[str, ...] = ()  # what else the file holds, which no output will
    notes: tuple[str, ...] = ()  # how it was read, where that took a choice

    @classmethod
    def plain(cls, pixels: NDArray[Any]) -> "Picture":
        """Grey, grey and alpha, RGB or RGBA, by the length of the last axis."""
        pixels = np.atleast_3d(pixels)
        count = pixels.shape[-1]
        return cls(pixels, "grey" if count < 3 else "RGB", has_alpha=count in (2, 4))

    @property
    def shape(self) -> tuple[int, ...]:
        """Of space: two axes, or three."""
        return self.pixels.shape[:-1]

    @property
    def colours(self) -> int:
        """How many channels are data."""
        return self.pixels.shape[-1] - self.has_alpha

    @property
    def spacing(self) -> tuple[float, ...] | None:
        """Along each axis of space, in the file's unit. DPI is for printing, and does not count."""
        steps = self.calibration.steps[-len(self.shape) :] if self.calibration else ()
        known = tuple(step for step in steps if step)
        return known if len(known) == len(self.shape) else None

    @property
    def zero(self) -> float:
        """What `channel` makes of a 0 in the file: mid-grey, if its integers are signed."""
        bits = self.bits or 8 * self.pixels.itemsize
        return 2.0 ** (bits - 1) / (2.0**bits - 1) if self.pixels.dtype.kind == "i" else 0.0

    def channel(self, k: int) -> NDArray[np.float64]:
        """A new array. Integers are scaled to [0, 1] by their range; floats stay as they are."""
        values = self.pixels[..., k].astype(np.float64, order="C")
        if self.pixels.dtype.kind in "iu":
            bits = self.bits or 8 * self.pixels.itemsize
            if self.pixels.dtype.kind == "i":
                values += 2.0 ** (bits - 1)
            values /= 2.0**bits - 1
        return values

    def grey(self) -> NDArray[np.float64]:
        """The luma of colours, or the mean of other channels."""
        if self.colours == 1:
            return self.channel(0)
        grey = np.empty(self.shape)
        # A slice at a time, so that no channel of a volume is ever whole in float64.
        for z in np.ndindex(self.shape[:-2]):
            grey[z] = self._replace(pixels=self.pixels[z])._mixed()
        return grey

    def _mixed(self) -> NDArray[np.float64]:
        channels = [self.channel(k) for k in range(self.colours)]
        if self.colour_space == "channels":
            return np.mean(channels, axis=0)
        red, green, blue = rgb_of_inks(channels) if self.colour_space == "CMYK" else channels[:3]
        # Rec. 709 luma, written so that a grey picture saved in colour is the same to the bit.
        return red + 0.7154 * (green - red) + 0.0721 * (blue - red)

    def upright(self, orientation: int) -> "Picture":
        """Turned and mirrored as the tag ORIENTATION asks."""
        pixels, dpi, calibration = self.pixels, self.dpi, self.calibration
        if orientation in (5, 6, 7, 8):
            pixels, dpi = pixels.swapaxes(-3, -2), dpi and (dpi[1], dpi[0])
            if calibration:
                z, y, x = calibration.steps
                calibration = calibration._replace(steps=(z, x, y))
        pixels = np.flip(pixels, -3) if orientation in (3, 4, 7, 8) else pixels
        pixels = np.flip(pixels, -2) if orientation in (2, 3, 6, 7) else pixels
        return self._replace(pixels=pixels, dpi=dpi, calibration=calibration)


def rgb_of_inks(inks: list[NDArray[np.float64]]) -> list[NDArray[np.float64]]:
    return [(1 - ink) * (1 - inks[3]) for ink in inks[:3]]


def check_pixels(*sides: int) -> None:
    count, subject = math.prod(sides), f"the picture has {shown(sides)} pixels"
    _limits.PIXELS.check(count, subject)
    _limits.check_memory(16 * count, subject)  # it and an answer, in double precision


def shown(sides: tuple[int, ...]) -> str:
    return " × ".join(f"{side:,}" for side in sides)


def positive(value: Any) -> float | None:
    """A size from a file's header, where 0 or nonsense stands for unknown."""
    try:
        return float(value) if 0 < float(value) < math.inf else None
    except (TypeError, ValueError):
        return None
