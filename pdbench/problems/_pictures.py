"""The named problems on pictures and volumes."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pdbench._arrays import real_array
from pdbench._checks import InputError, brief, flag, known, number, whole
from pdbench._model.problem import Problem
from pdbench.functions import L1, L21, Box, NonNegative, Poisson, SquaredDistance, Zero
from pdbench.operators import Convolution, Gradient, Identity, Projector, SymmetrizedGradient
from pdbench.problems._axis import NO_AXIS, axis_of
from pdbench.problems._sinograms import filled

NOISES = ("gaussian", "poisson")


def tv_l1(
    image: ArrayLike, lam: float = 1.9, channel_axis: int | None = None, spacing: ArrayLike = 1
) -> Problem:
    """λ‖x − image‖₁ + TV(x), which suits salt-and-pepper noise."""
    return _denoising(L1(number("lam", lam), _named(image)), channel_axis, spacing)


def tv_l2(
    image: ArrayLike, lam: float = 5.0, channel_axis: int | None = None, spacing: ArrayLike = 1
) -> Problem:
    """λ‖x − image‖² + TV(x), which suits Gaussian noise."""
    f = SquaredDistance(_named(image), weight=2 * number("lam", lam))
    return _denoising(f, channel_axis, spacing)


def tgv(
    image: ArrayLike,
    lam: float,
    alpha: float = 2.0,
    channel_axis: int | None = None,
    spacing: ArrayLike = 1,
) -> Problem:
    """λ‖u − image‖² + ‖∇u − w‖₂,₁ + α‖Ew‖₂,₁, which keeps ramps where TV makes stairs.

    x has the parts "u", which is the picture, and "w". E is the symmetrised gradient.
    """
    image = _named(image)
    G, E = (
        _gradient(image, channel_axis, spacing),
        SymmetrizedGradient(image.shape, channel_axis, spacing),
    )
    problem = Problem(
        f={"u": SquaredDistance(image, 2 * number("lam", lam, positive=True)), "w": Zero()},
        g=[L21(), L21(number("alpha", alpha, positive=True))],
        A=[{"u": G, "w": -Identity(G.range.shape)}, {"w": E}],
    )
    return problem.starting_at(np.append(G.domain.flat(image), np.zeros(G.range.size)))


def deblur(
    image: ArrayLike,
    psf: ArrayLike,
    lam: float,
    noise: str = "gaussian",
    channel_axis: int | None = None,
    spacing: ArrayLike = 1,
    border: str = "mirror",
) -> Problem:
    """λ‖psf ∗ x − image‖² + TV(x) over x ≥ 0; for Poisson noise, λ KL(image, psf ∗ x) + TV(x).

    With `border="free"`, x is larger than the image by `psf.shape` − 1, and has it in its middle.
    """
    image, psf = _named(image), real_array("psf", psf)
    D, lam = _gradient(image, channel_axis, spacing), number("lam", lam, positive=True)
    if psf.ndim != len(D.sides) or any(np.greater(psf.shape, D.sides)):
        raise InputError(f"psf has shape {psf.shape}, which does not fit in {tuple(D.sides)}")
    if not psf.sum() > 1e-6 * np.abs(psf).sum():
        raise InputError(f"psf must have a sum above 0, but has {psf.sum():g}")
    poisson = known("noise", noise, NOISES) == "poisson"
    for name, values in (("image", image), ("psf", psf)):
        if poisson and values.min() < 0:
            raise InputError(f"with Poisson noise, {name} must be at least 0, not {values.min():g}")
    blur = Convolution(
        psf if channel_axis is None else np.expand_dims(psf, channel_axis), image.shape, border
    )
    fit = Poisson(image, weight=lam) if poisson else SquaredDistance(image, 2 * lam)
    problem = Problem(
        NonNegative(), [fit, L21()], [blur, Gradient(blur.domain.shape, channel_axis, spacing)]
    )
    least = 1e-3 * image.mean() if poisson else 0.0  # no count may start out impossible
    margins = [
        (part.start, n - part.stop) for part, n in zip(blur.window, blur.domain.shape, strict=True)
    ]
    start = np.pad(np.maximum(image, least) / psf.sum(), margins, "edge")
    return problem.starting_at(problem.layout.flat(start))


def inpaint(
    image: ArrayLike, known: ArrayLike, channel_axis: int | None = None, spacing: ArrayLike = 1
) -> Problem:
    """TV(x), with x = image where `known`. The other pixels of `image` are not read."""
    mask = _mask(known, np.shape(image), channel_axis)
    image = _named(np.where(mask, image, 0))
    D, values = _gradient(image, channel_axis, spacing), image[mask]
    # Clipping to the known range never adds to TV, so these bounds keep the optimum.
    f = Box(np.where(mask, image, values.min()), np.where(mask, image, values.max()))
    problem = Problem(f, L21(), D)
    return problem.starting_at(problem.layout.flat(_filled(image, mask, channel_axis)))


def tomography(
    sinogram: ArrayLike,
    angles: ArrayLike,
    lam: float,
    centre: float | Literal["auto"] | None = None,
    size: int | None = None,
    positive: bool = True,
    known: ArrayLike | None = None,
) -> Problem:
    """λ‖Rx − sinogram‖² + TV(x), where R projects at the angles, in degrees.

    The axis of rotation is at the column `centre`: by default the middle one, and with "auto" the
    one that the sinogram shows. x is `size` pixels wide, by default as the detector is, and is at
    least 0 if `positive`. Only the entries that are `known` count, if that mask is given.
    """
    mask = None if known is None else _mask(known, np.shape(sinogram))
    sinogram = real_array("sinogram", sinogram if mask is None else np.where(mask, sinogram, 0))
    if sinogram.ndim != 2 or not sinogram.size:
        raise InputError(f"sinogram must have shape (angles, columns), not {sinogram.shape}")
    (views, columns), degrees = sinogram.shape, real_array("angles", angles)
    if degrees.ndim == 1 and 0 < len(degrees) != views:
        hint = ". Transpose it" * (len(degrees) == columns)
        raise InputError(
            f"sinogram needs a row for each of the {len(degrees)} angles, but has {views}{hint}"
        )
    if isinstance(centre, str):
        centre = _found_centre(
            centre, sinogram if mask is None else filled(sinogram, mask), degrees
        )
    n = columns if size is None else whole("size", size, least=1)
    R, weight = Projector((n, n), angles, centre, columns), 2 * number("lam", lam, positive=True)
    fit = SquaredDistance(sinogram, weight if mask is None else weight * mask)
    f = NonNegative() if flag("positive", positive) else Zero()
    return Problem(f, [fit, L21()], [R, Gradient((n, n))])


def _found_centre(word: str, sinogram: Any, angles: Any) -> float:
    if word != "auto":
        raise InputError(f'centre must be a column of the detector or "auto", not {brief(word)}')
    if angles.shape != (len(sinogram),) or (centre := axis_of(sinogram, angles)) is None:
        raise InputError(f"{NO_AXIS}. Give its column as centre")
    return centre


def _mask(known: ArrayLike, shape: tuple[int, ...], channel_axis: int | None = None) -> Any:
    mask = np.asarray(known)
    if not np.isin(mask, (0, 1)).all():
        raise InputError("known must hold only True and False, or 1 and 0")
    if channel_axis is not None and mask.ndim == len(shape) - 1:
        mask = np.repeat(np.expand_dims(mask, channel_axis), shape[channel_axis], channel_axis)
    if mask.shape != shape:
        raise InputError(f"known has shape {np.shape(known)}, but image has shape {shape}")
    if not mask.any():
        raise InputError("known marks no pixel, so there is nothing to fill in from")
    return mask.astype(bool)


def _denoising(f: Any, channel_axis: int | None, spacing: ArrayLike) -> Problem:
    problem = Problem(f, L21(), _gradient(f.b, channel_axis, spacing))
    return problem.starting_at(vars(problem.f)["b"])


def _named(image: ArrayLike) -> Any:
    return real_array("image", image)


def _gradient(image: Any, channel_axis: int | None, spacing: ArrayLike) -> Gradient:
    shape = np.shape(image)
    if len(shape) - (channel_axis is not None) not in (2, 3) or 0 in shape:
        raise InputError(
            "image must have two axes, or three for a volume, and one more if channel_axis names "
            f"it. It has shape {shape}"
        )
    return Gradient(shape, channel_axis, spacing)


def _filled(image: Any, known: Any, channel_axis: int | None) -> Any:
    """Each hole has the value of the nearest known pixel, in its own channel if that has any."""
    from scipy.ndimage import distance_transform_edt

    sampling = np.ones(image.ndim)
    if channel_axis is not None:
        sampling[channel_axis] = sum(image.shape)
    nearest = distance_transform_edt(~known, sampling, return_distances=False, return_indices=True)
    return image[tuple(nearest)]
