"""NIfTI, MRC and DICOM, read through SimpleITK."""

import math
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError
from pdbench.datasets._pictures import headers
from pdbench.datasets._pictures.record import Calibration, Picture, Placement, check_pixels, shown

Kind = Literal["NIfTI", "MRC", "DICOM"]
SUFFIXES = (".nii", ".nii.gz", ".mrc", ".dcm")
UNIT_OF = {"NIfTI": "mm", "MRC": "Å", "DICOM": "mm"}
SUFFIX_OF = {"NIfTI": ".nii", "MRC": ".mrc", "DICOM": ".dcm"}
_EVEN = 0.02  # the share by which the steps between slices may differ


@contextmanager
def simple_itk(kind: str) -> Iterator[Any]:
    """The module. Its errors become input errors, without the lines of C++ that they name."""
    try:
        import SimpleITK
    except ImportError:
        cure = "Install it with: pip install 'pdbench[medical]'"
        raise InputError(f"{kind} files need SimpleITK. {cure}") from None
    SimpleITK.ProcessObject.SetGlobalWarningDisplay(False)
    try:
        yield SimpleITK
    except RuntimeError as error:
        cause = str(error).rpartition("ERROR: ")[2].rpartition("): ")[2].strip().partition("\n")[0]
        if "Unable to determine" in cause or tempfile.gettempdir() in cause:
            cause = "it is damaged, or holds no picture"
        raise InputError(f"SimpleITK cannot take it as {kind}: {cause}") from None


def medical_format(data: bytes) -> Kind | None:
    if data[128:132] == b"DICM":
        return "DICOM"
    if data[4:8] == b"n+2\0":
        raise InputError("it is NIfTI-2, which SimpleITK does not read. Save it as NIfTI-1")
    return "NIfTI" if data[344:348] == b"n+1\0" else "MRC" if data[208:212] == b"MAP " else None


def read_medical(data: bytes, kind: Kind) -> Picture:
    with simple_itk(kind) as itk, tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"picture{SUFFIX_OF[kind]}")
        path.write_bytes(data)
        reader = _opened(itk, path)
        if kind != "DICOM":
            headers.check_whole(data, kind)
        image = reader.Execute()
        pixels = itk.GetArrayFromImage(image)
    spacing, header = image.GetSpacing(), b"" if kind == "DICOM" else data[: headers.LENGTH]
    if kind == "NIfTI":
        pixels = headers.with_its_gaps(pixels, data)
    if kind == "MRC":
        spacing = headers.along_stored_axes(spacing, header)
    return _picture(image, pixels, spacing, kind, header)


def read_series(folder: Path) -> Picture:
    with simple_itk("DICOM") as itk:
        reader = itk.ImageSeriesReader()
        if len(series := reader.GetGDCMSeriesIDs(str(folder))) != 1:
            found = (
                f"{len(series)} DICOM series. Give each a folder" if series else "no DICOM series"
            )
            raise InputError(f"it is a folder, and holds {found}")
        files = reader.GetGDCMSeriesFileNames(str(folder), series[0])
        slices = [_opened(itk, Path(file)) for file in files]
        if len(sizes := {each.GetSize() for each in slices}) > 1:
            raise InputError("its slices are not all of one size")
        width, height, depth = sizes.pop()
        if depth > 1 and len(files) > 1:
            raise InputError("each of its files is a volume. Name one of them")
        check_pixels(depth * len(files), height, width)
        notes = _notes_on_steps(slices) + _notes_on_others(folder, files)
        reader.SetFileNames(files)
        if slices[0].GetNumberOfComponents() == 1:
            reader.SetOutputPixelType(itk.sitkFloat32)  # each slice may have its own rescale
        image = slices[0].Execute() if len(files) == 1 else reader.Execute()
        pixels = itk.GetArrayFromImage(image)
    return _picture(image, pixels, image.GetSpacing(), "DICOM")._replace(notes=notes)


def _opened(itk: Any, path: Path) -> Any:
    """A reader that has read the header alone."""
    reader = itk.ImageFileReader()
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    size, channels = reader.GetSize(), reader.GetNumberOfComponents()
    if len(size) > 3:
        raise InputError(f"it has {len(size)} axes, of {shown(size)}. Save each volume on its own")
    check_pixels(*size[::-1], *[channels] * (channels > 4))
    return reader


def _picture(
    image: Any, pixels: NDArray[Any], spacing: Sequence[float], kind: Kind, header: bytes = b""
) -> Picture:
    channels, (x, y, *z) = image.GetNumberOfComponentsPerPixel(), spacing
    sides = image.GetSize()[::-1]
    pixels = pixels.reshape(*(sides[-2:] if math.prod(sides[:-2]) == 1 else sides), channels)
    placement = Placement(image.GetOrigin(), image.GetDirection(), header)
    calibration = Calibration(kind, (z[0] if z else None, y, x), UNIT_OF[kind], {}, placement)
    is_colour = channels == 3 and pixels.dtype == np.uint8
    return Picture(
        _narrowed(pixels, kind),
        "RGB" if is_colour else "grey" if channels == 1 else "channels",
        calibration=calibration,
        unread=("the DICOM tags",) * (kind == "DICOM"),
    )


def _narrowed(pixels: NDArray[Any], kind: Kind) -> NDArray[Any]:
    """A rescale leaves values such as Hounsfield's in a type whose range says nothing of them."""
    if pixels.itemsize <= 2 or pixels.dtype.kind not in ("iuf" if kind == "DICOM" else "iu"):
        return pixels
    for narrow in (np.int16, np.uint16, np.float32):
        with np.errstate(invalid="ignore", over="ignore"):
            if np.array_equal(same := pixels.astype(narrow), pixels):
                return same
    return pixels.astype(np.float64)


def _notes_on_steps(slices: list[Any]) -> tuple[str, ...]:
    moves = np.diff([each.GetOrigin() for each in slices], axis=0)
    if not len(moves):
        return ()
    steps = np.abs(moves @ np.reshape(slices[0].GetDirection(), (3, 3))[:, 2])
    if steps.min() <= 1e-3 * steps.max():
        raise InputError("some of its slices lie at one place, as in a series over time")
    notes = []
    if np.ptp(steps) > _EVEN * steps.max():
        apart = f"{steps.min():.3g} to {steps.max():.3g} mm apart"
        notes.append(f"warning: the slices are {apart}, and are taken as even. Is one missing?")
    if np.linalg.norm(moves.sum(axis=0)) > 1.001 * steps.sum():
        notes.append(
            "warning: the slices are sheared, as by a tilted gantry, and are taken as upright"
        )
    return tuple(notes)


def _notes_on_others(folder: Path, files: Sequence[str]) -> tuple[str, ...]:
    """A damaged slice at either end leaves no gap to show it."""
    taken = {Path(file).name for file in files}
    others = sorted(
        each.name for each in folder.iterdir() if each.is_file() and each.name not in taken
    )
    if not others:
        return ()
    return (
        f"left out, as not slices of the series: {others[0]}"
        + f" and {len(others) - 1} more" * (len(others) > 1),
    )
