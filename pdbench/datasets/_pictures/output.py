"""The file that an answer will become, settled before the solve."""

import io
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError
from pdbench._files import replacing
from pdbench.datasets._pictures.record import Picture, rgb_of_inks, shown
from pdbench.datasets._pictures.writers import FORMATS

_MOST_CLIPPED = 1.1  # times white: any sharpening overshoots a little
_PROFILE_SPACES = {b"GRAY": "grey", b"RGB ": "RGB", b"CMYK": "CMYK", b"Lab ": "Lab"}


def suffix_of(path: Path) -> str:
    return ".nii.gz" if path.name.lower().endswith(".nii.gz") else path.suffix.lower()


def check_suffix(path: Path) -> None:
    if suffix_of(path) not in FORMATS:
        raise InputError(f"the output {path} must end in one of {', '.join(FORMATS)}")


class Output:
    """Raises `InputError` if the answer for `picture`, of `shape`, cannot be written to `path`.

    `notes` says what will be lost. An answer of another shape is taken to be in other units too,
    as a slice is from its sinogram; `new_units` says so where the shapes may happen to agree.
    """

    def __init__(
        self, picture: Picture, path: Path, shape: tuple[int, ...], new_units: bool = False
    ) -> None:
        check_suffix(path)
        self.path, self.notes = path, list(picture.notes)
        self._input, self._shape, self._format = picture, tuple(shape), FORMATS[suffix_of(path)]
        self._new_units = new_units or self._shape != picture.shape
        self._check_size()
        self._type = self._choose_type()
        # What will be written, but for its pixels.
        self._header = self._fit_metadata(self._fit_channels(picture))
        self._try_a_sample()

    def write(self, channels: Iterable[NDArray[np.float64]]) -> list[str]:
        """Takes an array for each of the input's `colours`, and gives notes on what it then did.

        The input's alpha is copied.
        """
        solved = list(channels)
        if [each.shape for each in solved] != [self._shape] * self._input.colours:
            raise ValueError(f"expected {self._input.colours} channels of shape {self._shape}")
        low, span, high = 0.0, 1.0, max(each.max() for each in solved)
        if self._new_units and self._type.kind != "f":
            low = min(each.min() for each in solved)
            span = high - low or 1.0
        kind, notes = self._type_for((high - low) / span)
        scaled = quantised if kind == self._type else _counts
        pixels = np.empty((*self._shape, self._header.pixels.shape[-1]), kind)
        # A slice at a time, so that a volume needs no second copy in float64.
        for z in np.ndindex(self._shape[:-2]):
            planes = [(each[z] - low) / span for each in solved]
            if self._input.colour_space == "CMYK" != self._header.colour_space:
                planes = rgb_of_inks(planes)
            planes = planes[: self._header.colours]
            if self._header.has_alpha:
                planes.append(self._input._replace(pixels=self._input.pixels[z]).channel(-1))
            for k, plane in enumerate(planes):
                pixels[z][..., k] = scaled(plane, self._type)
        with replacing(self.path) as file:
            self._format.write(file, self._header._replace(pixels=pixels))
        return notes

    def _type_for(self, peak: float) -> tuple[np.dtype[Any], list[str]]:
        """Sharpening gathers a star's light into fewer pixels, which may then be far over white."""
        if self._type.kind == "f" or not peak > _MOST_CLIPPED:
            return self._type, []
        reason = f"the answer reaches {peak:.3g} times the white of {self._type}"
        if self._format.types is None:
            return np.dtype(np.float32), [f"{reason}, so {self.path} is float32, in the same units"]
        return self._type, [f"warning: {reason}, and is clipped. A .tif would keep all its light"]

    def _try_a_sample(self) -> None:
        """A type or metadata that the encoder rejects should not cost a solve."""
        sides = (2,) * len(self._shape)
        sample = np.zeros((*sides, self._header.pixels.shape[-1]), self._type)
        try:
            self._format.write(io.BytesIO(), self._header._replace(pixels=sample))
        except InputError:
            raise
        except Exception as error:  # encoders raise nearly anything
            raise self._refusal(f"the input's type or metadata: {error}. Use a .npy") from None

    def _check_size(self) -> None:
        if len(self._shape) == 3 and "volume" not in self._format.holds:
            raise self._refusal(f"a volume, of {shown(self._shape)}. Use a .tif or a .npy")
        if max(self._shape) > self._format.longest_side:
            most = f"{self._format.longest_side:,}"
            raise self._refusal(f"{shown(self._shape)} pixels: a side may be {most}. Use a .tif")
        if math.prod(self._shape) * self._input.colours > self._format.most_bytes:
            raise self._refusal(f"{shown(self._shape)} pixels: they are too many. Use a .tif")

    def _choose_type(self) -> np.dtype[Any]:
        pixels, bits, held = self._input.pixels, self._input.bits, self._format.types
        if self._new_units:
            if held:
                self._note("will be stretched to its full range. A .tif would keep the values")
            return np.dtype(held[-1] if held else np.float32)
        if held is None or pixels.dtype in held:
            if bits and pixels.dtype.kind != "f":
                self._note(f"will have the input's {bits} bits scaled to fill {pixels.dtype}")
            return pixels.dtype
        kind = np.dtype(held[0] if (bits or 8 * pixels.itemsize) <= 8 else held[-1])
        if pixels.dtype.kind == "f":
            if bits:  # a bundled picture, which had these bits before any averaging
                return kind
            finite = pixels[np.isfinite(pixels)]
            low, high = finite.min(), finite.max()
            if low < -0.5 or high > 1.5:
                raise self._refusal(f"values from {low:g} to {high:g}, only 0 to 1. Use a .tif")
            if low < 0 or high > 1:
                self._note("will be clipped to [0, 1]")
        self._note(f"will be {kind}, not {pixels.dtype}. A .tif would lose nothing")
        return kind

    def _fit_channels(self, picture: Picture) -> Picture:
        holds, space, colours = self._format.holds, picture.colour_space, picture.colours
        if space == "CMYK" and "CMYK" not in holds:
            self._note("will be RGB, not CMYK, with its colours only near. A .tif would keep CMYK")
            space, colours = "RGB", 3
        elif space == "channels" and "channels" not in holds:
            if colours != 3:
                raise self._refusal(f"{colours} channels that are not colours. Use a .tif")
            self._note("will show the three channels as red, green and blue")
            space = "RGB"
        elif "channels" not in holds and colours > (named := {"RGB": 3}.get(space, 4)):
            self._note(
                f"will have only the first {named} of {colours} channels. Use a .tif for all"
            )
            colours = named
        if space == "channels" and self.path.suffix.lower() == ".npy":
            self._note("will not say that its last axis is channels. A .tif would")
        has_alpha = picture.has_alpha and "alpha" in holds and not self._new_units
        if picture.has_alpha and not has_alpha:
            self._note("will not keep the alpha channel")
        no_pixels = np.empty((0, 0, colours + has_alpha))
        return picture._replace(pixels=no_pixels, colour_space=space, has_alpha=has_alpha)

    def _fit_metadata(self, header: Picture) -> Picture:
        lost, is_alike = list(header.unread), not self._new_units
        if header.profile and not (is_alike and self._holds_profile(header)):
            lost.append("the colour profile")
            header = header._replace(profile=None)
        if header.dpi and not (is_alike and max(header.dpi) <= self._format.most_dpi):
            lost.append("the DPI")
            header = header._replace(dpi=None)
        if header.calibration and header.calibration.placement:
            is_kept = is_alike and header.calibration.unit in self._format.holds
            lost += ["the origin and orientation"] * (not is_kept)
        if header.calibration and not (is_alike and "calibration" in self._format.holds):
            is_sized = any(header.calibration.steps)
            lost += ["the pixel size"] * is_sized
            if header.calibration.extras:
                lost.append(f"the {header.calibration.dialect} settings")
            header = header._replace(calibration=None)
        if lost:
            self._note(f"will not keep {' or '.join(lost)}")
        return header

    def _holds_profile(self, header: Picture) -> bool:
        """A profile is for one colour space, which it names."""
        space = header.colour_space
        suits = _PROFILE_SPACES.get((header.profile or b"")[16:20], space) == space
        return suits and ("grey profile" if space == "grey" else "profile") in self._format.holds

    def _note(self, text: str) -> None:
        self.notes.append(f"{self.path} {text}")

    def _refusal(self, what: str) -> InputError:
        return InputError(f"the output {self.path} cannot hold {what}")


def _counts(values: NDArray[np.float64], kind: np.dtype[Any]) -> NDArray[np.float64]:
    """On the scale of these integers, but neither rounded nor clipped."""
    limits = np.iinfo(kind)
    return values * (limits.max - limits.min) + limits.min


def quantised(values: NDArray[np.float64], kind: np.dtype[Any]) -> NDArray[Any]:
    """The inverse of `Picture.channel`."""
    if kind.kind == "f":
        return values.astype(kind)
    limits, scaled = np.iinfo(kind), _counts(np.nan_to_num(values).clip(0, 1), kind)
    # As a float, the largest 64-bit integer is out of range, and white would wrap to black.
    return np.rint(np.minimum(scaled, np.nextafter(float(limits.max), 0))).astype(kind)
