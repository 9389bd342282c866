"""The warning about the residual, measured both ways: on sound models, and on wrong ones."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import numpy as np
from scipy import ndimage, signal

import pdbench
from benchmarks import real_noise
from benchmarks.common import at_least, at_most
from benchmarks.lambdas import GREY, scanned
from pdbench import datasets
from pdbench._experiments.instances import Instance
from pdbench._experiments.library import Data
from pdbench._options import Choice

SIDE, COLUMNS = 112, 64
ANGLES = np.arange(60) * 3.0
Cases = Callable[[str, Any], Iterator[Instance]]


def instance(problem: str, *arrays: Any, centre: float | None = None, **options: Any) -> Instance:
    instrument = {"deblur": "psf", "tomography": "angles"}.get(problem)
    keywords = {} if centre is None else {"centre": centre}
    data = Data(Choice("", {}), arrays, "", instrument, keywords)
    return Instance(Choice(problem, {"lambda": "auto"} | options), data)


def picture(name: str) -> Any:
    return datasets.load_image(name, (SIDE, SIDE))


def gaussian(deviation: float) -> Any:
    line = signal.windows.gaussian(2 * round(3 * deviation) + 1, deviation)
    return np.outer(line, line) / line.sum() ** 2


def shake(side: int, seed: int = 0) -> Any:
    """The path of a hand that trembles, about its own centroid."""
    path = np.random.default_rng(seed).normal(size=(400, 2)).cumsum(axis=0).cumsum(axis=0)
    path -= np.linspace(0, 0.8, len(path))[:, None] * path[-1]
    path -= path.mean(axis=0)
    edges = np.linspace(-1.1, 1.1, side + 1) * np.abs(path).max()
    psf = ndimage.gaussian_filter(np.histogram2d(*path.T, (edges, edges))[0], 0.5)
    return psf / psf.sum()


def window(name: str, psf: Any) -> Any:
    return signal.fftconvolve(picture(name), psf, "valid").clip(0)


def denoising(name: str, rng: Any) -> Iterator[Instance]:
    kinds = real_noise.white, real_noise.white, *real_noise.KINDS
    for kind, deviation in zip(kinds, cycle((0.02, 0.06)), strict=False):
        yield instance("tv-l2", kind(picture(name), deviation, rng)[1])
    yield instance("tgv", rng.normal(picture(name), 0.04))
    yield instance("tv-l1", datasets.load_image(name, (SIDE, SIDE), salt_pepper=0.1))


def deblurring(name: str, rng: Any) -> Iterator[Instance]:
    for psf, deviation in ((gaussian(1.5), 0.004), (shake(15), 0.004), (shake(11, 1), 0.02)):
        yield instance("deblur", rng.normal(window(name, psf), deviation), psf, border="free")
    counts = rng.poisson(1000 * window(name, gaussian(1.5))) / 1000
    yield instance("deblur", counts, gaussian(1.5), border="free", noise="poisson")


def scanning(name: str, rng: Any) -> Iterator[Instance]:
    for angles, share in ((ANGLES, 0.003), (ANGLES, 0.02), (ANGLES[::3], 0.005)):
        yield instance("tomography", noisy(scanned(name, COLUMNS, angles)[1], rng, share), angles)


def noisy(sinogram: Any, rng: Any, share: float = 0.005) -> Any:
    return rng.normal(sinogram, share * np.abs(sinogram).max())


def a_dim_picture_at_the_default_lambda(name: str, rng: Any) -> Iterator[Instance]:
    yield instance("tv-l2", rng.normal(picture(name) / 10, 0.002), **{"lambda": 5.0})


def a_window_with_a_mirrored_border(name: str, rng: Any) -> Iterator[Instance]:
    yield instance("deblur", rng.normal(window(name, shake(15)), 0.004), shake(15))


def a_psf_twice_too_wide(name: str, rng: Any) -> Iterator[Instance]:
    blurred = rng.normal(window(name, gaussian(1.5)), 0.004)
    yield instance("deblur", blurred, gaussian(3), border="free")


def an_axis_four_columns_off(name: str, rng: Any) -> Iterator[Instance]:
    sinogram = scanned(name, COLUMNS, ANGLES, 42, 76)[1]
    yield instance("tomography", noisy(sinogram, rng), ANGLES)


def an_object_wider_than_the_slice(name: str, rng: Any) -> Iterator[Instance]:
    sinogram = scanned(name, 3 * COLUMNS // 2, ANGLES, columns=COLUMNS)[1]
    yield instance("tomography", noisy(sinogram, rng), ANGLES)


def an_object_with_negative_parts(name: str, rng: Any) -> Iterator[Instance]:
    whole = scanned(name, COLUMNS, ANGLES)[1]
    core = scanned("checkerboard", COLUMNS // 2, ANGLES, columns=COLUMNS)[1]
    yield instance("tomography", noisy(whole - whole.max() / core.max() * core, rng), ANGLES)


def angles_for_a_whole_turn(name: str, rng: Any) -> Iterator[Instance]:
    yield instance("tomography", noisy(scanned(name, COLUMNS, ANGLES)[1], rng), 2 * ANGLES)


SOUND = denoising, deblurring, scanning
FAULTS = (
    a_dim_picture_at_the_default_lambda,
    a_window_with_a_mirrored_border,
    a_psf_twice_too_wide,
    an_axis_four_columns_off,
    an_object_wider_than_the_slice,
    an_object_with_negative_parts,
    angles_for_a_whole_turn,
)


def warning(case: Instance) -> str:
    problem = case.build()
    return case.warning(problem, pdbench.solve(problem, tol=1e-3, threads=1))


def warned(cases: Cases, rng: Any) -> list[bool]:
    return [bool(warning(case)) for name in GREY for case in cases(name, rng)]


def run() -> None:
    rng = np.random.default_rng(3)
    for cases in SOUND:
        found = warned(cases, rng)
        at_most(
            f"{cases.__name__}: warned, of {len(found)} sound cases",
            100 * np.mean(found),
            5,
            unit="%",
        )
    for cases in FAULTS:
        found = warned(cases, rng)
        at_least(
            f"{cases.__name__.replace('_', ' ')}: warned, of {len(found)}", sum(found), unit=""
        )
