"""Other solvers of min λ‖x − image‖² + TV(x). Each does a set number of iterations."""

from typing import Any

import numpy as np
import pylops
import pyproximal
from pyproximal.optimization.primaldual import AdaptivePrimalDual, PrimalDual
from skimage.restoration import denoise_tv_chambolle

STEP = (0.99 / 8) ** 0.5


def _parts(image: Any, lam: float) -> tuple[Any, ...]:
    gradient = pylops.Gradient(image.shape, kind="forward", edge=False)
    return (
        pyproximal.L2(b=image.ravel(), sigma=2 * lam),
        pyproximal.L21(ndim=2),
        gradient,
        image.ravel(),
    )


def pyproximal_constant(
    image: Any, lam: float, s: float, iterations: int, callback: Any = None
) -> Any:
    return PrimalDual(*_parts(image, lam), STEP / s, STEP * s, niter=iterations, callback=callback)


def pyproximal_adaptive(image: Any, lam: float, iterations: int, callback: Any = None) -> Any:
    return AdaptivePrimalDual(*_parts(image, lam), STEP, STEP, niter=iterations, callback=callback)[
        0
    ]


def chambolle(image: Any, lam: float, iterations: int) -> Any:
    return denoise_tv_chambolle(image, weight=1 / (2 * lam), eps=0, max_num_iter=iterations)


def chambolle_need(image: Any, lam: float, goal: float) -> int:
    """It has no callback. This is the last count that fails, within 20% of its need."""
    too_few = 100
    while objective(chambolle(image, lam, int(1.2 * too_few)), image, lam) > goal:
        too_few = int(1.2 * too_few)
    return too_few


def objective(x: Any, image: Any, lam: float) -> float:
    x = x.reshape(image.shape)
    slopes = (np.diff(x, axis=axis, append=x.take([-1], axis)) for axis in range(x.ndim))
    return lam * ((x - image) ** 2).sum() + np.sqrt(sum(each**2 for each in slopes)).sum()
