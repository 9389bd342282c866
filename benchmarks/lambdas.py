"""The PSNR that `--lambda auto` loses against the best λ.

No picture, noise level or blur here served to fit the formula that it tests, but the test for
correlated noise was adjusted on them. TV-L1's rule was fitted on the other rules' pictures too, so
it has pictures of its own.
"""

import statistics
from collections.abc import Callable, Iterator
from functools import cache
from itertools import cycle, product
from typing import Any

import numpy as np
from matplotlib.cbook import get_sample_data
from PIL import Image
from scipy import ndimage
from skimage import data
from skimage.transform import resize
from sklearn.datasets import load_sample_images

import pdbench
from benchmarks import real_noise
from benchmarks.common import at_most
from pdbench import datasets, operators, problems
from pdbench.datasets._sources import read_picture
from pdbench.problems import _lambdas as lambdas

GREY = (
    *("chelsea", "rocket", "retina", "clock", "grass", "hubble_deep_field"),
    *("immunohistochemistry", "page", "microaneurysms", "horse"),
)
COLOUR = ("chelsea", "rocket", "immunohistochemistry")
SIDE = 96
Case = tuple[Any, float, Callable[[float], pdbench.Problem]]  # the truth, auto's λ, the problem


def loss(case: Case, step: float) -> float:
    """The best λ is found by climbing from auto's, and then by a parabola through the top."""
    truth, lam, build = case

    @cache
    def psnr(k: int) -> float:
        x = pdbench.solve(build(lam * step**k), tol=1e-3, max_epochs=1000, threads=1).x
        return -10 * np.log10(np.mean((x - truth) ** 2))

    k = 0
    while abs(k) < 12 and (best := max((k, k - 1, k + 1), key=psnr)) != k:
        k = best
    left, top, right = psnr(k - 1), psnr(k), psnr(k + 1)
    if top > max(left, right):
        top += (right - left) ** 2 / (8 * (2 * top - left - right))
    return top - psnr(0)


def greys() -> list[tuple[Any, dict[str, Any]]]:
    return [(datasets.load_image(name, (SIDE, SIDE)), {}) for name in GREY]


def colours() -> Iterator[tuple[Any, dict[str, Any]]]:
    for picture in map(read_picture, COLOUR):
        channels = [resize(picture.channel(k), (72, 72)) for k in range(3)]
        yield np.stack(channels), {"channel_axis": 0}


def photographs() -> list[Any]:
    with get_sample_data("grace_hopper.jpg") as file:
        portrait = np.asarray(Image.open(file))
    return [*load_sample_images().images, portrait, data.stereo_motorcycle()[0]]


def other_greys() -> Iterator[tuple[Any, dict[str, Any]]]:
    """Each photograph whole and in close-up, and two drawings."""
    for photograph in photographs():
        grey = photograph.mean(axis=2) / 255
        yield resize(grey, (SIDE, SIDE)), {}
        yield grey[200 : 200 + SIDE, 250 : 250 + SIDE], {}
    for name in ("logo", "checkerboard"):
        yield datasets.load_image(name, (SIDE, SIDE)), {}


def other_colours() -> Iterator[tuple[Any, dict[str, Any]]]:
    for photograph in photographs():
        yield np.moveaxis(resize(photograph, (72, 72)), 2, 0), {"channel_axis": 0}


def volumes(seed: int, picture: Any) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Balls of several greys, and a camera that pans over a picture."""
    rng, balls = np.random.default_rng(seed), np.full((20, 40, 40), 0.1)
    z, y, x = np.indices(balls.shape)
    for cz, cy, cx, size, grey in rng.random((25, 5)):
        radii = (3 * z - 60 * cz) ** 2 + (y - 40 * cy) ** 2 + (x - 40 * cx) ** 2
        balls[radii < (4 + 8 * size) ** 2] = grey
    yield balls, {"spacing": (3, 1, 1)}
    scene = resize(picture, (64, 64))
    yield np.stack([scene[12:52, k : k + 40] for k in range(20)]), {}


def grain(truth: Any, keywords: dict[str, Any], rng: Any) -> Iterator[Case]:
    for deviation in (0.025, 0.06, 0.14):
        b = rng.normal(truth, deviation)
        lam = lambdas.for_tv_l2(b, **keywords).lam
        yield truth, lam, lambda lam, b=b: problems.tv_l2(b, lam, **keywords)


def of_a_camera(kind: Callable[..., Any], rng: Any) -> Iterator[Case]:
    for (picture, _), deviation in product(greys(), (0.025, 0.06)):
        truth, b = kind(picture, deviation, rng)
        yield truth, lambdas.for_tv_l2(b).lam, lambda lam, b=b: problems.tv_l2(b, lam)


def specks(truth: Any, keywords: dict[str, Any], rng: Any) -> Iterator[Case]:
    for share in (0.04, 0.12, 0.28):
        b = np.where(rng.random(truth.shape) < share, rng.integers(2, size=truth.shape), truth)
        lam = lambdas.for_tv_l1(b, **keywords).lam
        yield truth, lam, lambda lam, b=b: problems.tv_l1(b, lam, **keywords)


def blurs(noise: str, amounts: tuple[float, float], rng: Any) -> Iterator[Case]:
    radii = np.hypot(*(np.indices((7, 7)) - 3))
    psfs = cycle((np.exp(-((radii / 1.3) ** 2) / 2), 1.0 * (radii <= 3), np.ones((1, 9))))
    for truth, _ in greys():
        for amount, psf in zip(amounts, psfs, strict=False):
            psf = psf / psf.sum()
            b = ndimage.convolve(truth, psf)
            b = rng.normal(b, amount) if noise == "gaussian" else rng.poisson(amount * b) / amount
            lam = lambdas.for_deblur(b, psf, noise).lam
            yield truth, lam, lambda lam, b=b, psf=psf: problems.deblur(b, psf, lam, noise)


def sinograms(rng: Any) -> Iterator[Case]:
    n = 72
    for name, (views, share) in zip(GREY, cycle(((24, 0.006), (45, 0.03))), strict=False):
        disc = np.hypot(*(np.indices((n, n)) - n // 2)) < n / 2
        truth, angles = datasets.load_image(name, (n, n)) * disc, np.arange(views) * 180 / views
        b = operators.Projector((n, n), angles).matvec(truth.ravel()).reshape(views, n)
        b = rng.normal(b, share * b.max())
        lam = lambdas.for_tomography(b, angles).lam
        yield truth, lam, lambda lam, b=b, angles=angles: problems.tomography(b, angles, lam)


def finer_sinograms(rng: Any) -> Iterator[Case]:
    """Of objects with detail that is finer than a pixel, as real ones have."""
    n = 72
    for name, (views, share) in zip(GREY, cycle(((90, 0.003), (60, 0.01))), strict=False):
        angles = np.arange(views) * 180 / views
        truth, b = scanned(name, n, angles)
        b = rng.normal(b, share * b.max())
        lam = lambdas.for_tomography(b, angles).lam
        yield truth, lam, lambda lam, b=b, angles=angles: problems.tomography(b, angles, lam)


def scanned(
    name: str, n: int, angles: Any, centre: float | None = None, columns: int | None = None
) -> tuple[Any, Any]:
    """A disc of a picture, and its sinogram. Both are made three times as fine, and then binned."""
    fine, columns = 3 * n + 1, columns or n
    centre = columns // 2 if centre is None else centre
    inside = np.hypot(*(np.indices((fine, fine)) - fine // 2)) < fine / 2 - 6
    disc = datasets.load_image(name, (fine, fine)) * inside
    views = operators.Projector(disc.shape, angles, 3 * centre + 1, 3 * columns) @ disc
    # For an even n, this shift puts the axis in the middle of pixel n // 2.
    truth = np.roll(disc, (1, 1), (0, 1))[:-1, :-1].reshape(n, 3, n, 3).mean(axis=(1, 3))
    return truth, views.reshape(len(angles), columns, 3).mean(axis=2) / 3


def report(name: str, cases: Iterator[Case], must: float | None, step: float = 1.5) -> None:
    losses = [loss(case, step) for case in cases]
    at_most(f"{name}: mean loss of {len(losses)}", statistics.mean(losses), must, unit=" dB")
    at_most("median", statistics.median(losses), unit=" dB")
    at_most("worst", max(losses), unit=" dB")


def run() -> None:
    rng = np.random.default_rng(7)
    cat, temple = datasets.load_image("chelsea"), photographs()[0].mean(axis=2) / 255
    for name, noisy, step, sets in (
        ("tv-l2", grain, 1.3, (greys(), colours(), volumes(3, cat))),
        ("tv-l1", specks, 1.1, (other_greys(), other_colours(), volumes(4, temple))),
    ):
        for kind, truths in zip(("grey", "joined colour", "volumes"), sets, strict=True):
            cases = (case for truth in truths for case in noisy(*truth, rng))
            report(f"{name}, {kind}", cases, 1, step)
    report("deblur, Gaussian", blurs("gaussian", (0.007, 0.03), rng), 1.5)
    report("deblur, Poisson", blurs("poisson", (80, 3000), rng), 1.5)
    report("tomography", sinograms(rng), None)
    report("tomography, of finer objects", finer_sinograms(rng), None)
    for kind in real_noise.KINDS:
        report(f"tv-l2, {kind.__name__.replace('_', ' ')}", of_a_camera(kind, rng), 0.7, 1.3)
