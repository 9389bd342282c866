"""Denoising a volume: time, threads and memory."""

import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skimage.data import binary_blobs

import pdbench
from benchmarks.common import (
    at_least,
    at_most,
    epochs_of,
    process,
    rival_epochs,
    side_by_side,
    two_threads,
)
from benchmarks.peers import ACCURACY, ours
from pdbench import problems
from pdbench._algorithms.rivals.scikit_image import ScikitImage

LAMBDA, NOISE, BLOB_VOXELS = 5.0, 0.1, 12
SIDE, CROP = 128, 32
SMALL, LARGE = 119, 256  # ten times the voxels
CHAMBOLLE_ITERATIONS, EPOCHS = 10, 40

# Prints the peak above that of the imports, and of a small solve that loads the kernels.
_MEMORY = """
import sys, numpy as np, pdbench
def used(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
def solve(path):
    result = pdbench.solve(pdbench.problems.tv_l2(np.load(path), {lam}), tol=0.5e-4, threads=1)
    assert result.status == "converged"
solve(sys.argv[1])
before = used("VmRSS:")
solve(sys.argv[2])
print(used("VmHWM:") - before)
"""


def blobs(side: int) -> NDArray[np.float64]:
    """They are alike everywhere and at any size, so that a part stands for the whole."""
    clean = binary_blobs(side, BLOB_VOXELS / side, n_dim=3, rng=0)
    return clean + NOISE * np.random.default_rng(0).standard_normal(clean.shape)


def run() -> None:
    volume = blobs(SIDE)
    against_chambolle(volume)
    two_threads("a volume", problems.tv_l2(volume, LAMBDA), 2 * EPOCHS)
    growth(blobs(SMALL), blobs(LARGE))


def against_chambolle(volume: NDArray[np.float64]) -> None:
    crop = volume[:CROP, :CROP, :CROP].copy()
    needed = pdbench.solve(problems.tv_l2(crop, LAMBDA), "scikit-image", tol=ACCURACY).epochs
    needed = int(needed / 1.1)  # as its budgets grow by a tenth
    each = rival_epochs(problems.tv_l2(volume, LAMBDA), ScikitImage, CHAMBOLLE_ITERATIONS)
    theirs, mine = side_by_side(each, ours(problems.tv_l2, volume, LAMBDA), rounds=3, warm=True)
    at_least(
        f"a {SIDE}³ volume to a proven 1e-4, faster than scikit-image (the {needed:,} iterations "
        f"that it needs on a {CROP}³ part, at its time for one on the whole)",
        needed * (theirs / CHAMBOLLE_ITERATIONS) / mine,
        50,
        150,
    )


def growth(small: NDArray[np.float64], large: NDArray[np.float64]) -> None:
    less, more = peak_bytes(small), peak_bytes(large)
    measure = f"peak memory to denoise {LARGE}³ to 1e-4, the volume included"
    at_most(measure, more / large.size, 64, 40, " bytes a voxel")
    at_most(f"ten times the voxels ({SMALL}³ to {LARGE}³): memory", more / less, 11, 10)
    tasks = (
        epochs_of(problems.tv_l2(each, LAMBDA), EPOCHS, "auto", "auto") for each in (small, large)
    )
    shorter, longer = side_by_side(*tasks, rounds=3, warm=True)
    at_most("time an epoch", longer / shorter, 15, 10)


def peak_bytes(volume: NDArray[np.float64]) -> float:
    code = _MEMORY.format(lam=LAMBDA)
    with tempfile.TemporaryDirectory() as folder:
        part, whole = Path(folder) / "part.npy", Path(folder) / "whole.npy"
        np.save(part, volume[:16, :16, :16])
        np.save(whole, volume)
        process(code, part, part)  # compiles, which takes memory of its own
        return float(process(code, part, whole)[2])
