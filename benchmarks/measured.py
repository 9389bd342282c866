"""What real photographs and scans need: a free border, wide blurs, and an axis that is found."""

import math
import os
import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import tifffile
from scipy import ndimage, signal
from skimage.transform import iradon

import pdbench
from benchmarks.common import (
    at_least,
    at_most,
    command,
    seconds,
    side_by_side,
    spread,
    without_recipe,
)
from benchmarks.hand_tuned import first_within
from benchmarks.lambdas import GREY, scanned
from benchmarks.misfits import gaussian, noisy, shake
from pdbench import Problem, datasets, problems
from pdbench.problems import _lambdas as lambdas
from pdbench.problems._axis import axis_of

DATA = Path(os.environ.get("PDBENCH_DATA", "datasets")).expanduser()
ACCURACY = 1e-4
TOOTH_CENTRE = 295.5  # as its makers give it


def run() -> None:
    free_border()
    fourier_metric()
    axes()
    for file, measure in (("tooth_sinogram.tif", tooth), ("bead/data.tif", bead)):
        if (DATA / file).is_file():
            measure(tifffile.imread(DATA / file).astype(float))
        else:
            print(f"| the {measure.__name__} | skipped, as PDBENCH_DATA has no {file} | | | |")


def within(image: Any, margin: int) -> Any:
    return image[margin:-margin, margin:-margin]


def psnr(x: Any, truth: Any) -> float:
    return -10 * math.log10(np.mean((x - truth) ** 2))


def free_border() -> None:
    rng, cut = np.random.default_rng(0), 32
    losses: dict[str, list[float]] = {"free": [], "mirror": []}
    for name, psf in product(GREY[:5], (shake(15), shake(21, 2), gaussian(2))):
        scene, half = datasets.load_image(name, (192, 192)), len(psf) // 2
        blurred = rng.normal(ndimage.convolve(scene, psf), 0.005)
        window, truth = within(blurred, cut), within(scene, cut + half)
        lam = lambdas.for_deblur(window, psf).lam
        whole = pdbench.solve(problems.deblur(blurred, psf, lam), tol=1e-3).x
        for border, found in losses.items():
            x = pdbench.solve(problems.deblur(window, psf, lam, border=border), tol=1e-3).x
            x = within(x, (len(x) - len(truth)) // 2)
            found.append(psnr(within(whole, cut + half), truth) - psnr(x, truth))
    for border, found in losses.items():
        measure = f"{border} border: mean loss of {len(found)} windows against the whole scene"
        at_most(measure, np.mean(found), 0.5 if border == "free" else None, unit=" dB")
        at_most("median", np.median(found), unit=" dB")
        at_most("worst", max(found), unit=" dB")


def costs(problem: Problem, target: float) -> tuple[float, float]:
    """The seconds to reach `target`, and to prove that accuracy."""
    pdbench.solve(problem, tol=1e-2, threads=1)  # compiles
    result = pdbench.solve(problem, tol=ACCURACY / 2, threads=1)
    assert result.status == "converged"
    passes, _ = first_within(result, target)
    return result.log.seconds[result.log.epoch == passes].iloc[0], result.log.seconds.iloc[-1]


def fourier_metric() -> None:
    rng, ratios, is_taken = np.random.default_rng(0), [], []
    psfs = shake(15, 3), shake(21, 4), shake(31, 5), gaussian(3)
    for name, psf in zip(GREY, psfs * 2, strict=False):
        scene = datasets.load_image(name, (256, 256))
        window = rng.normal(signal.fftconvolve(scene, psf, "valid"), 0.005)
        border = "free" if len(ratios) < len(psfs) else "mirror"
        if border == "mirror":
            window = rng.normal(ndimage.convolve(scene, psf), 0.005)
        problem = problems.deblur(window, psf, lambdas.for_deblur(window, psf).lam, border=border)
        target = pdbench.solve(problem, tol=ACCURACY / 20).objective * (1 + ACCURACY)
        with without_recipe("Fourier"):
            diagonal = costs(problem, target)
        ratios.append(np.divide(costs(problem, target), diagonal))
        is_taken.append(problem.terms[0].A.has_wide_blur)
    reached, proved = np.transpose(ratios)
    spread(
        f"{len(ratios)} wide blurs: seconds to 1e-4, the default over diagonal",
        reached,
        (0.5, 0.25),
    )
    spread("until the gap proves that", proved)
    spread(f"the {sum(is_taken)} on which the default takes it: to 1e-4", reached[is_taken])
    spread("until proved", proved[is_taken])


def axes() -> None:
    rng, errors = np.random.default_rng(0), []
    for name, turn in product(GREY, (180, 360)):
        angles, centre = np.arange(90) * turn / 90, rng.uniform(50, 62)
        sinogram = noisy(scanned(name, 96, angles, centre, 112)[1], rng, 0.01)
        errors.append(abs(axis_of(sinogram, angles) - centre))
    at_most(f"the axis of {len(errors)} scans: median error", np.median(errors), unit=" columns")
    at_most("worst", max(errors), 0.25, unit=" columns")


def binned(sinogram: Any, factor: int) -> Any:
    return sinogram.reshape(len(sinogram), -1, factor).mean(axis=2)


def grain(section: Any, where: Any) -> float:
    """By the median, since cracks run through it, and a sharper crack is not more noise."""
    return float(np.median(np.abs(section - ndimage.gaussian_filter(section, 2))[where]))


def tooth(sinogram: Any) -> None:
    angles = np.linspace(0, 180, len(sinogram), endpoint=False)
    centre = axis_of(sinogram, angles)
    at_most(f"the tooth's axis, {centre}, is off by", abs(centre - TOOTH_CENTRE), 0.25, unit="")
    for factor in (2, 4):
        coarse, axis = binned(sinogram, factor), (TOOTH_CENTRE + 0.5) / factor - 0.5
        lam = lambdas.for_tomography(coarse, angles).lam
        ours = pdbench.solve(problems.tomography(coarse, angles, lam, axis), tol=ACCURACY).x
        centred = ndimage.shift(coarse, (0, coarse.shape[1] // 2 - axis), mode="nearest")
        theirs = iradon(centred.T, angles)
        # The dentine is the widest area of one grey.
        smooth = ndimage.median_filter(theirs, 5) / np.quantile(theirs, 0.995)
        dentine = ndimage.binary_erosion((smooth > 0.45) & (smooth < 0.75), iterations=16 // factor)
        ratio = grain(ours, dentine) / grain(theirs, dentine)
        at_most(f"binned by {factor}: the noise in its dentine, over iradon's", ratio, 1)
    stack(binned(sinogram, 2))


def stack(sinogram: Any, slices: int = 8) -> None:
    with tempfile.TemporaryDirectory() as folder:
        one, several = Path(folder, "one.npy"), Path(folder, "several.npy")
        np.save(one, sinogram)
        np.save(several, np.stack([sinogram] * slices))
        solve = partial(command, "solve", "tomography", "--angles", "0:180", "--tol", "1e-3")
        alone, together = side_by_side(partial(solve, one), partial(solve, several), rounds=1)
    at_least(f"a stack of {slices}, faster than a command for each", slices * alone / together)


def bead(image: Any) -> None:
    psf = tifffile.imread(DATA / "bead/kernel.tif").astype(float)
    image, psf = image / image.max(), psf / psf.sum()
    lam = lambdas.for_deblur(image, psf).lam
    for border in ("mirror", "free"):
        problem, results = problems.deblur(image, psf, lam, border=border), []
        solve = partial(pdbench.solve, problem, tol=1e-3, max_epochs=2000)
        taken = seconds(lambda solve=solve, results=results: results.append(solve()))
        passes = results[0].epochs if results[0].status == "converged" else math.inf
        measure = f"the bead, {border} border: certified at 1e-3 ({taken:.0f} s) after"
        at_most(measure, passes, 1000, unit=" passes")
