"""Pixel sizes and units, in ImageJ's words and in OME's."""

import re
from typing import Any
from xml.etree import ElementTree

from tifffile import TiffFile, TiffPage

from pdbench.datasets._pictures.record import Calibration, positive

_METRES = {"m": 1, "cm": 1e-2, "mm": 1e-3, "µm": 1e-6, "nm": 1e-9, "Å": 1e-10, "pm": 1e-12}
_METRES |= {"in": 0.0254}
_OME_SPELLINGS = {"inch": "in", **dict.fromkeys(("um", "μm", "micron", "microns"), "µm")}
# Display settings, the time step, the origin, and the function from values to their unit.
_IMAGEJ_EXTRAS = re.compile(
    r"Info|Labels|LUTs|Ranges|min|max|finterval|fps|[tv]unit|[xyz]origin|cf|c\d"
)


def read_calibration(tiff: TiffFile, page: TiffPage, is_movie: bool) -> Calibration | None:
    shaped = tiff.shaped_metadata[0] if tiff.shaped_metadata else {}
    if tiff.ome_metadata:
        found = _from_ome(tiff.ome_metadata)
    elif tiff.imagej_metadata or "spacing" in shaped:  # tifffile's users borrow ImageJ's words
        found = _from_imagej(tiff.imagej_metadata or shaped, page)
    else:
        return None
    # The thickness of a movie's one slice is no step between its frames.
    return found._replace(steps=(None, *found.steps[1:])) if found and is_movie else found


def resolution(page: TiffPage) -> tuple[float | None, float | None]:
    """Pixels to a unit, along x and y."""
    x, y = (page.tags.valueof(f"{axis}Resolution", (0, 0)) for axis in "XY")
    return positive(x[1] and x[0] / x[1]), positive(y[1] and y[0] / y[1])


def _from_imagej(said: dict[str, Any], page: TiffPage) -> Calibration:
    extras = {key: value for key, value in said.items() if _IMAGEJ_EXTRAS.fullmatch(key)}
    x, y = (1 / (count or 1) for count in resolution(page))
    if not (said.keys() & {"unit", "spacing"} or (x, y) != (1, 1)):
        return Calibration("ImageJ", (None, None, None), None, extras)
    unit, y_unit, z_unit = (
        _unescaped(said.get(key, said.get("unit"))) for key in ("unit", "yunit", "zunit")
    )
    z = positive(str(said.get("spacing", 1)).lstrip("-"))  # ImageJ leaves out a spacing of 1
    steps = _converted(z, z_unit, unit), _converted(y, y_unit, unit), x
    return Calibration("ImageJ", steps, unit, extras)


def _from_ome(xml: str) -> Calibration | None:
    if (pixels := ElementTree.fromstring(xml).find(".//{*}Pixels")) is None:
        return None
    unit = pixels.get("PhysicalSizeXUnit", "µm")
    z, y, x = (
        _converted(positive(pixels.get(key)), pixels.get(f"{key}Unit", "µm"), unit)
        for key in ("PhysicalSizeZ", "PhysicalSizeY", "PhysicalSizeX")
    )
    extras: dict[str, Any] = {k: v for k, v in pixels.items() if k.startswith("TimeIncrement")}
    names = [channel.get("Name") for channel in pixels.findall("{*}Channel")]
    if names and all(names):
        extras["Channel"] = {"Name": names}
    return Calibration("OME", (z, y, x), unit, extras)


def _unescaped(unit: object) -> str | None:
    if unit is None:
        return None
    return re.sub(r"\\u([0-9A-Fa-f]{4})", lambda code: chr(int(code[1], 16)), str(unit))


def steps_in(calibration: Calibration, unit: str) -> tuple[float | None, ...]:
    """None where a step is unknown, or is in a unit that is no length."""
    if _ome_unit(calibration.unit) not in _METRES:
        return None, None, None
    return tuple(_converted(step, calibration.unit, unit) for step in calibration.steps)


def _converted(step: float | None, unit: str | None, wanted: str | None) -> float | None:
    if step is None or unit == wanted:
        return step
    have, want = _METRES.get(_ome_unit(unit)), _METRES.get(_ome_unit(wanted))
    return step * have / want if have and want else None


def _ome_unit(unit: str | None) -> str:
    return _OME_SPELLINGS.get(unit, unit) if unit else "pixel"


def imagej_options(calibration: Calibration, axes: str) -> dict[str, Any]:
    """For `tifffile.imwrite`."""
    (z, y, x), said = calibration.steps, {"axes": axes, **calibration.extras}
    if "C" in axes:
        said["mode"] = "composite"
    if calibration.unit:
        said["unit"] = re.sub(r"[^ -~]", lambda c: f"\\u{ord(c[0]):04X}", calibration.unit)
    if z and "Z" in axes:
        said["spacing"] = z
    return {"imagej": True, "metadata": said, "resolution": (1 / x, 1 / y) if x and y else None}


def ome_options(calibration: Calibration, axes: str) -> dict[str, Any]:
    """For `tifffile.imwrite`."""
    said = {"axes": axes, **(calibration.extras if calibration.dialect == "OME" else {})}
    for axis, step in zip("ZYX", calibration.steps, strict=True):
        if step:
            said[f"PhysicalSize{axis}"] = step
            said[f"PhysicalSize{axis}Unit"] = _ome_unit(calibration.unit)
    return {"ome": True, "metadata": said}
