"""How a TIFF's pages make one picture or volume."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from tifffile import TIFF, TiffFile, TiffPage, TiffPageSeries

from pdbench._checks import InputError
from pdbench.datasets._pictures.record import check_pixels, shown

_ONE_AT_A_TIME = "Save the one you want on its own"
_CUT_SHORT = "some of its slices are missing. Is it cut short, or one file of several?"


class Stack(NamedTuple):
    """Not yet decoded. `axes` has tifffile's letters: C for channels, S for a pixel's samples."""

    page: TiffPage  # the first
    source: TiffPageSeries | list[TiffPage]
    axes: str
    shape: tuple[int, ...]
    notes: tuple[str, ...] = ()

    def long_axes(self, but: str = "") -> list[int]:
        return [k for k, side in enumerate(self.shape) if side > 1 and self.axes[k] not in but]

    def has(self, axis: str) -> bool:
        return any(self.axes[k] == axis for k in self.long_axes())

    def decoded(self) -> NDArray[Any]:
        """As [depth ×] height × width × channels."""
        if isinstance(self.source, list):
            pixels = np.empty((len(self.source), *self.page.shape), self.page.dtype)
            for k, page in enumerate(self.source):
                pixels[k] = page.asarray()
        else:
            pixels = self.source.asarray()
        space = [*self.long_axes(but="YXCS"), self.axes.index("Y"), self.axes.index("X")]
        pixels = np.moveaxis(pixels.reshape(self.shape), space, range(len(space)))
        return pixels.reshape(*pixels.shape[: len(space)], -1)


def find_stack(tiff: TiffFile) -> Stack:
    stack = _described(tiff) or _page_by_page(tiff)
    if len(stack.long_axes(but="YXCS")) > 1 or (stack.has("C") and stack.has("S")):
        sides = ", ".join(
            f"{TIFF.AXES_NAMES.get(stack.axes[k], 'other')} {stack.shape[k]:,}"
            for k in stack.long_axes()
        )
        raise InputError(
            f"it has more axes than one volume and its channels: {sides}. "
            "Save each time point or position as a stack of its own"
        )
    # Up to four samples are one pixel's colour.
    counted = stack.long_axes(but="S" if stack.page.samplesperpixel <= 4 else "")
    check_pixels(*(stack.shape[k] for k in counted))
    return _without_default_channels(stack, tiff.imagej_metadata or {})


def _described(tiff: TiffFile) -> Stack | None:
    """By the axes that ImageJ, OME, tifffile or a microscope wrote down, if any did."""
    found = [series for series in tiff.series if _is_picture(series.keyframe)]
    if tiff.is_ome and len(found) > 1:
        raise InputError(f"it holds several pictures or positions. {_ONE_AT_A_TIME}")
    # Series of one page each are what a loop over slices writes.
    if len(found) > 1 and any(s.kind != "generic" and s.size > s.keyframe.size for s in found):
        raise InputError(f"it holds several stacks. {_ONE_AT_A_TIME}")
    if len(found) != 1 or found[0].kind in ("generic", "uniform"):
        return None
    series = found[0]
    # tifffile would fill a missing slice with zeros.
    if series.kind == "ome" and (series.is_multifile or any(page is None for page in series)):
        raise InputError(_CUT_SHORT)
    if not set("YX") <= set(series.axes):
        return None
    return Stack(series.keyframe, series, series.axes, series.shape)


def _page_by_page(tiff: TiffFile) -> Stack:
    every = [page.aspage() for page in tiff.pages]
    pages = [page for page in every if _is_picture(page)]
    # Behind a preview, the picture may hang from the first page.
    pages = pages or [page.aspage() for page in every[0].pages or every][:1]
    if _is_cut_short(tiff) or len(every) < (tiff.imagej_metadata or {}).get("images", 1):
        raise InputError(_CUT_SHORT)
    if len(kinds := list(dict.fromkeys(map(_kind, pages)))) > 1:
        raise InputError(
            f"it holds several pictures that make no stack: {kinds[0]}, and {kinds[1]}. "
            + _ONE_AT_A_TIME
        )
    return Stack(pages[0], pages, f"I{pages[0].axes}", (len(pages), *pages[0].shape))


def _is_picture(page: TiffPage) -> bool:
    return not (page.is_reduced or page.is_mask)


def _kind(page: TiffPage) -> str:
    colour = getattr(page.photometric, "name", "unknown").lower()
    return f"{shown(page.shape)} in {page.bitspersample} bits of {page.dtype} ({colour})"


def _is_cut_short(tiff: TiffFile) -> bool:
    """Whether the last page points past the end, where tifffile only logs it."""
    tiff.filehandle.seek(tiff.pages.next_page_offset or 0)
    pointer = tiff.filehandle.read(tiff.tiff.offsetsize)
    following = int.from_bytes(pointer, "little" if tiff.byteorder == "<" else "big")
    return following >= tiff.filehandle.size


def _without_default_channels(stack: Stack, imagej: dict[str, Any]) -> Stack:
    """tifffile calls a third axis "channels" unless told. ImageJ gives real ones display ranges."""
    is_bare = imagej.get("mode") == "grayscale" and not imagej.keys() & {"Ranges", "LUTs"}
    if not (is_bare and stack.has("C")) or stack.long_axes(but="YXC"):
        return stack
    count = math.prod(stack.shape[k] for k in stack.long_axes(but="YX"))
    note = f"the input's {count} grey channels have no display settings, so they are read as slices"
    return stack._replace(axes=stack.axes.replace("C", "Z"), notes=(note,))
