"""Denoising, deblurring and tomography, against peers. Each time of ours is of a whole call."""

from collections.abc import Callable

import cv2
import numpy as np
import pylops
import pyproximal
from numpy.typing import NDArray
from pyproximal.optimization.primaldual import PrimalDual
from scipy.ndimage import convolve

import pdbench
from benchmarks import tomography, volumes
from benchmarks.common import at_least, side_by_side, two_threads
from benchmarks.kernels import SIZES
from pdbench import Problem, datasets, problems

BLURRED_SHAPE, BLURRED_LAMBDA, BLURRED_EPOCHS = (512, 512), 500.0, 300
OPENCV_ITERATIONS, PYPROXIMAL_ITERATIONS = 300, 20


def run() -> None:
    cv2.setNumThreads(1)
    for shape in SIZES:
        tv_l1(shape)
    deblurring()
    volumes.run()
    tomography.run()


def default_of(make: Callable[[], Problem], **options: int) -> tuple[Callable[[], object], int]:
    """A solve to 1e-4, and its steps. The passes of its set-up and checks are cost, not work."""

    def solve() -> pdbench.Result:
        return pdbench.solve(make(), tol=1e-4, threads=1, **options)

    result = solve()
    return solve, min(result.epochs, result.iterations)


def tv_l1(shape: tuple[int, int]) -> None:
    image = datasets.load_image("camera", shape, noise=0.1)
    pixels = np.rint(255 * image).astype(np.uint8)
    solve, steps = default_of(lambda: problems.tv_l1(image))
    theirs, ours = side_by_side(
        lambda: cv2.denoise_TVL1([pixels], pixels.copy(), 1.9, OPENCV_ITERATIONS), solve, rounds=5
    )
    at_least(
        "the default's TV-L1 epoch at {} × {}, faster than OpenCV's".format(*shape),
        (theirs / OPENCV_ITERATIONS) / (ours / steps),
        6,
        12,
    )


def deblurring() -> None:
    # A slanted Gaussian has no zeros, and is not separable.
    down, across = np.mgrid[-4:5, -4:5]
    psf = np.exp(-(down**2 + down * across + across**2) / 8)
    psf /= psf.sum()
    image = convolve(datasets.load_image("camera", BLURRED_SHAPE), psf)
    image += 0.01 * np.random.default_rng(0).standard_normal(image.shape)

    def make() -> Problem:
        return problems.deblur(image, psf, BLURRED_LAMBDA)

    solve, steps = default_of(make, max_epochs=BLURRED_EPOCHS)
    *theirs, ours = side_by_side(
        pyproximal_deblurring(image, psf, "fft"),
        pyproximal_deblurring(image, psf, "direct"),
        solve,
        rounds=3,
        warm=True,
    )
    at_least(
        "a deblurring epoch with a full 9 × 9 PSF, faster than PyProximal with PyLops",
        (min(theirs) / PYPROXIMAL_ITERATIONS) / (ours / steps),
        5,
        15,
    )
    two_threads("a deblurring", make(), BLURRED_EPOCHS)


def pyproximal_deblurring(
    image: NDArray[np.float64], psf: NDArray[np.float64], method: str
) -> Callable[[], object]:
    blur = pylops.signalprocessing.Convolve2D(image.shape, psf, offset=(4, 4), method=method)
    A = pylops.VStack([blur, pylops.Gradient(image.shape, kind="forward", edge=False)])
    terms = [pyproximal.L2(b=image.ravel(), sigma=2 * BLURRED_LAMBDA), pyproximal.L21(ndim=2)]
    f, g = pyproximal.Box(lower=0), pyproximal.VStack(terms, nn=[image.size, 2 * image.size])
    step = 0.99 / 3  # ‖A‖² ≤ 1 + 8
    return lambda: PrimalDual(f, g, A, image.ravel(), step, step, niter=PYPROXIMAL_ITERATIONS)
