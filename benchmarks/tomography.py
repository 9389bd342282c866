"""The projector, and a measured sinogram of a tooth, against ASTRA on the CPU."""

import math
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import astra
import numpy as np
import tifffile
from numpy.typing import DTypeLike, NDArray
from scipy.stats import median_abs_deviation

import pdbench
from benchmarks.common import at_least, seconds, side_by_side, two_threads, without_recipe
from benchmarks.hand_tuned import best_steps, first_within
from pdbench import Problem, Result, problems
from pdbench._kernels.formulas import assign, padded
from pdbench._kernels.program import Program
from pdbench.operators import Projector

WIDTH, VIEWS = 640, 181
TOOTH, CENTRE = "tooth_sinogram.tif", 295.5
ACCURACY, BINNING, THREADED_EPOCHS = 1e-3, 4, 30
HALF_DECADES = (2, 0), (-2, 0), (0, 2), (0, -2)

Array = NDArray[np.float64]


def run() -> None:
    with astra_products() as products:
        theirs, single, double = side_by_side(
            products, our_products(np.float32), our_products(np.float64), rounds=5
        )
    measure = f"the projector at {WIDTH}² and {VIEWS} views, forth and back in float32"
    at_least(f"{measure}, faster than ASTRA's `linear`", theirs / single, 3, 8)
    at_least("ours in float64, against the same", theirs / double)
    path = Path(os.environ.get("PDBENCH_DATA", "datasets")).expanduser() / TOOTH
    if path.is_file():
        tooth(tifffile.imread(path).astype(float), theirs)
    else:
        print(f"| the tooth | skipped, as PDBENCH_DATA has no {TOOTH} | | | |")


def angles() -> Array:
    return np.linspace(0, 180, VIEWS, endpoint=False)


def our_products(dtype: DTypeLike) -> Callable[[], None]:
    A = Projector((WIDTH, WIDTH), angles())
    x, y, back = (padded(each.size, 0, dtype) for each in (A.domain, A.range, A.domain))
    x.array[:] = np.random.default_rng(0).random(A.domain.size)
    return Program(assign(y, A.forward(x)) + assign(back, A.adjoint(y))).run


@contextmanager
def astra_products() -> Iterator[Callable[[], None]]:
    """With its data and algorithms made beforehand, so that only the products are timed."""
    rays = astra.create_proj_geom("parallel", 1.0, WIDTH, np.deg2rad(angles()))
    grid = astra.create_vol_geom(WIDTH, WIDTH)
    x = astra.data2d.create("-vol", grid, np.random.default_rng(0).random((WIDTH, WIDTH)))
    y, back = astra.data2d.create("-sino", rays), astra.data2d.create("-vol", grid)
    both = {"ProjectorId": astra.create_projector("linear", rays, grid), "ProjectionDataId": y}
    forward = astra.algorithm.create(both | {"type": "FP", "VolumeDataId": x})
    adjoint = astra.algorithm.create(both | {"type": "BP", "ReconstructionDataId": back})

    def products() -> None:
        astra.algorithm.run(forward)
        astra.algorithm.run(adjoint)

    try:
        yield products
    finally:
        astra.algorithm.delete([forward, adjoint])
        astra.data2d.delete([x, y, back])
        astra.projector.delete(both["ProjectorId"])


def lambda_for(sinogram: Array) -> float:
    """The back-projected noise pulls on a pixel as hard as TV can: 2λσ‖column‖ = 1."""
    # Second differences over the views leave the noise, with six times its variance.
    sigma = median_abs_deviation(np.diff(sinogram, 2, axis=0), None, scale="normal") / math.sqrt(6)
    return float(1 / (2 * sigma * Projector((WIDTH, WIDTH), angles()).column_norms))


def binned(sinogram: Array, lam: float, factor: int) -> Problem:
    """With fewer views and wider pixels. λ times the noise's deviation stays as it was."""
    views = sinogram[::factor]
    coarse = views.reshape(len(views), -1, factor).mean(axis=2) / factor
    centre = (CENTRE + 0.5) / factor - 0.5
    return problems.tomography(coarse, angles()[::factor], lam * factor**1.5, centre)


def proved(problem: Problem) -> Result:
    # The relative gap is over the sum of the primal and the dual value.
    return pdbench.solve(problem, tol=ACCURACY / 2, threads=1)


def tooth(sinogram: Array, astra_seconds: float) -> None:
    lam, results = lambda_for(sinogram), []
    coarse = binned(sinogram, lam, BINNING)
    rough = proved(coarse)  # which also compiles
    ours = seconds(lambda: results.append(proved(binned(sinogram, lam, 1))))
    (result,) = results
    assert result.status == "converged"

    # These objectives are above the optimum, which can only make the peer's task easier.
    rough_target, target = (each.objective * (1 + ACCURACY) for each in (rough, result))
    _, start = first_within(rough, rough_target)
    passes, (data_s, tv_s) = best_steps(coarse, rough_target, start, dtype=np.float32)
    # Binning by b takes ‖x‖ and TV's ‖y‖ down by b, and the data's ‖y‖ by about √b.
    near, problem = [data_s / math.sqrt(BINNING), tv_s], binned(sinogram, lam, 1)
    passes, _ = best_steps(problem, target, near, HALF_DECADES, np.float32, limit=4 * passes)
    assert passes < math.inf
    at_least(
        f"the tooth (λ = {lam:.3g}) to a proven 1e-3, faster than hand-tuned PDHG on ASTRA's "
        f"projector (ASTRA's time for {passes:,.0f} pairs of products, counted with our projector, "
        f"at steps searched on a copy binned by {BINNING} and then at full size)",
        passes * astra_seconds / ours,
        10,
        30,
    )
    two_threads("the tooth", problem, THREADED_EPOCHS)
    against_whole_passes(binned(sinogram, lam, 2))


def against_whole_passes(problem: Problem) -> None:
    def without_spdhg() -> None:
        with without_recipe("spdhg"):
            proved(problem)

    whole, by_parts = side_by_side(without_spdhg, lambda: proved(problem), rounds=1)
    at_least("the tooth binned by 2, faster with `spdhg` than without", whole / by_parts, 1)
