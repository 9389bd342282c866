"""Models of the samples log(M⁺/M) that Algorithm 7 collects for an s."""

from typing import NamedTuple

import numpy as np


class Estimate(NamedTuple):
    mean: float
    variance: float  # of the mean


def iid(samples: list[float]) -> Estimate | None:
    """None if there are too few."""
    if len(samples) < 2:
        return None
    count, values = len(samples), np.array(samples)
    mean = float(values.sum()) / count
    return Estimate(mean, float(np.square(values - mean).sum()) / (count - 1) / count)


def ar1(samples: list[float]) -> Estimate | None:
    """Fits ℓ⁺ = a₀ + a₁ℓ + noise, for iterates that spiral in.

    If the samples are too few for that, or the fit is not stationary and so has no mean, they are
    taken as independent.
    """
    if len(samples) < 4:
        return iid(samples)
    before, after = np.array(samples[:-1]), np.array(samples[1:])
    spread = before.var()
    a1 = ((before - before.mean()) * after).mean() / spread if spread else 1.0
    if abs(a1) >= 1:
        return iid(samples)
    drift = after - a1 * before
    variance = drift.var(ddof=2) / (len(drift) * (1 - a1) ** 2)
    return Estimate(float(drift.mean() / (1 - a1)), float(variance))
