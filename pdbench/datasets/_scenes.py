"""The data of a problem on a picture: measured, or simulated from a picture that is the truth."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError, brief, flag, known, number, whole
from pdbench.datasets._instruments import Instrument, read_angles, read_mask, read_psf
from pdbench.datasets._pictures import Picture
from pdbench.datasets._pictures.record import check_pixels, shown
from pdbench.datasets._sources import add_noise, read_picture, resized
from pdbench.operators._convolution import BORDERS, middle

# For each option that names what was measured, the one that simulates it.
SIMULATED = {"psf": "blur", "mask": "holes", "angles": "views"}
OPTIONS = (
    *("shape", "join_channels", "noise", "salt_pepper", "photons"),
    *(*SIMULATED, *SIMULATED.values(), "centre", "border"),
)
ONE_PSF = "warning: each colour has its own PSF, but joined channels take their mean"
Values = NDArray[np.float64]


class Scene(NamedTuple):
    arrays: tuple[Any, ...]  # the picture, and then the instrument's values if there is one
    instrument: str | None  # psf, mask or angles
    keywords: dict[str, Any]  # for the problem's function: channel_axis, spacing and centre
    truth: Values | None = None
    notes: tuple[str, ...] = ()


def geometry(picture: Picture, joined: bool, shape: tuple[int, ...]) -> dict[str, Any]:
    """How TV sees the picture, at `shape`. Joined channels come first, which is the fast layout."""
    keywords: dict[str, Any] = {"channel_axis": 0} if joined else {}
    if picture.spacing and len(shape) == 3:
        steps = np.multiply(picture.spacing, picture.shape) / shape
        keywords["spacing"] = (steps / steps.min()).tolist()
    return keywords


def load_scene(source: str | Path, options: Mapping[str, Any], folder: Path) -> Scene:
    key = _instrument_option(options)
    picture = read_picture(source, may_have_gaps=key == "mask")
    joined = bool(flag("join_channels", options.get("join_channels"))) and picture.colours > 1
    planes = map(picture.channel, range(picture.colours)) if joined else [picture.grey()]
    channels = [resized(plane, options.get("shape")) for plane in planes]
    clean, shape = np.stack(channels) if joined else channels[0], channels[0].shape
    keywords = geometry(picture, joined, shape)

    if key in SIMULATED:
        if not isinstance(options[key], str):
            raise InputError(f"{key} must be text, not {brief(options[key])}. Put it in quotes")
        if key == "angles":
            clean -= picture.zero
        if "centre" in options:
            keywords["centre"] = checked_centre(options["centre"])
        instrument = _measured(key, options[key], picture, folder)
        image = _noisy(
            np.nan_to_num(clean, copy=False, posinf=0, neginf=0),
            options,
            is_sinogram=key == "angles",
        )
        notes = [*instrument.notes, *[ONE_PSF] * bool(instrument.by_colour and joined)]
        return Scene((image, instrument.values), key, keywords, None, tuple(notes))
    if key == "blur":
        from scipy.ndimage import convolve

        psf = _blur(options[key], channels[0], keywords.get("spacing", 1), folder)
        blurred = convolve(clean, psf[None] if joined else psf)
        if known("border", options.get("border", "mirror"), BORDERS) == "free":
            seen = (slice(None),) * joined + middle(shape, tuple(np.subtract(shape, psf.shape) + 1))
            blurred, clean = blurred[seen].copy(), clean[seen].copy()
        return Scene((_noisy(blurred, options), psf), "psf", keywords, clean)
    if key == "holes":
        kept = _known(options[key], shape)
        return Scene((_noisy(clean.copy(), options) * kept, kept), "mask", keywords, clean)
    if key == "views":
        truth, sinogram, angles = _projected(clean, whole("views", options[key], least=1))
        return Scene((_noisy(sinogram, options, is_sinogram=True), angles), "angles", {}, truth)
    is_noisy = any(options.get(name) for name in ("noise", "salt_pepper", "photons"))
    original = clean.copy() if is_noisy else None
    return Scene((_noisy(clean, options),), None, keywords, original)


def checked_centre(given: Any) -> float | str:
    return "auto" if str(given).strip().lower() == "auto" else number("centre", given)


def _measured(key: str, given: str, picture: Picture, folder: Path) -> Instrument:
    if key == "psf":
        return read_psf(given, picture.grey(), folder, of=picture)
    if key == "mask":
        return read_mask(given, picture.grey(), folder)
    return read_angles(given, picture.grey() - picture.zero, folder)


def _instrument_option(options: Mapping[str, Any]) -> str | None:
    key, *others = [name for name in (*SIMULATED, *SIMULATED.values()) if name in options] or [""]
    if others:
        raise InputError(f"give {key} or {others[0]}, not both")
    if "centre" in options and key != "angles":
        raise InputError("centre is for a measured sinogram, with `angles`")
    if "border" in options and key != "blur":
        raise InputError("a dataset's border is for `blur`. The model's is an option of deblur")
    if "shape" in options and key in SIMULATED:
        raise InputError(f"shape would resize the picture, but not its {key}. Leave it out")
    for name in ("join_channels", "salt_pepper", "photons"):
        if options.get(name) and key in ("angles", "views"):
            raise InputError(f"{name} does not apply to a sinogram")
    return key or None


def _noisy(image: Values, options: Mapping[str, Any], is_sinogram: bool = False) -> Values:
    noise = number("noise", options.get("noise", 0))
    if is_sinogram:
        return image + np.random.default_rng(0).normal(0, noise * np.abs(image).max(), image.shape)
    if "photons" in options:
        photons = number("photons", options["photons"], positive=True)
        if photons * image.max() > 1e15:
            raise InputError(f"photons is too large to draw counts from: {photons:g}")
        image = np.random.default_rng(2).poisson(photons * image.clip(0)) / photons
    return add_noise(image, noise, options.get("salt_pepper", 0))


def _blur(given: Any, image: Values, spacing: Any, folder: Path) -> Values:
    """A file's PSF, or a Gaussian of this deviation, out to three times that."""
    if isinstance(given, str):
        return read_psf(given, image, folder).values
    deviations = np.broadcast_to(
        number("blur", given, positive=True) / np.array(spacing), image.ndim
    )
    radii = np.ceil(3 * deviations)
    if any(2 * radii + 1 > image.shape):
        raise InputError(f"a blur of {given:g} is too wide for a picture of {shown(image.shape)}")
    lines = (np.arange(-r, r + 1) / d for r, d in zip(radii, deviations, strict=True))
    psf = np.exp(-sum(line**2 for line in np.ix_(*lines)) / 2)
    return psf / psf.sum()


def _known(given: Any, shape: tuple[int, ...]) -> NDArray[np.bool_]:
    share = number("holes", given, positive=True)
    if share >= 1:
        raise InputError(f"holes is a share of the pixels, between 0 and 1, not {share:g}")
    return np.random.default_rng(1).random(shape) >= share


def _projected(image: Values, views: int) -> tuple[Values, Values, Values]:
    """The disc of the picture that every view sees, its sinogram, and the angles."""
    from pdbench.operators import Projector

    n = len(image)
    if image.shape != (n, n):
        raise InputError(f"views needs a square picture, not {shown(image.shape)}. Give a `shape`")
    check_pixels(views, n)
    truth = image * (np.hypot(*(np.indices(image.shape) - n // 2)) < n / 2)
    angles = np.linspace(0, 180, views, endpoint=False)
    return truth, Projector(image.shape, angles).matvec(truth.ravel()).reshape(views, n), angles
