"""Methods that go on from a mix of z and Tz, T being a step of Algorithm 1. Measures are at Tz."""

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from pdbench._algorithms import vu_condat
from pdbench._algorithms.method import Method
from pdbench._algorithms.metric import Metric
from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Tile, span
from pdbench._kernels.vectors import Array, Vector, at, put
from pdbench.problems._space import Iterate, Model, Point, Space, refresh

RELAXATION = 0.95  # of the largest that is allowed, at which the method would not converge


class Stage(IntEnum):
    MIX = 10
    AT_Z = 100  # added to a Product, for f2 at z and not at Tz


@inline
def mix(
    tile: Tile,
    parts: NDArray[np.int64],
    z: Array,
    Tz: Array,
    anchor: Array,
    weights: tuple[float, float, float],
) -> None:
    own, stepped, anchored = weights
    for part in range(len(parts)):
        low, high = span(tile, parts[part, 1])
        low, high = low + parts[part, 0], high + parts[part, 0]
        if anchored:
            for i in range(low, high):
                put(z, i, own * at(z, i) + stepped * at(Tz, i) + anchored * at(anchor, i))
        else:
            for i in range(low, high):
                put(z, i, own * at(z, i) + stepped * at(Tz, i))


@inline
def step(
    stage: int,
    tile: Tile,
    z: Point,
    Tz: Point,
    model: Model,
    tau: Vector,
    sigma: Vector,
    sums: Array,
) -> None:
    if stage > Stage.MIX:
        refresh(stage - Stage.AT_Z.value, tile, model, z)
    else:
        vu_condat.step(stage, tile, z, Tz, model, tau, sigma, sums)


class Relaxed(Method):
    relaxation = 1.0  # ρ, as a share of the largest

    def __init__(self, space: Space, start: Iterate, s: float, seed: int, metric: Metric) -> None:
        super().__init__(space, start, s, seed)
        self.metric, self.z, self.Tz = metric, start, space.iterate()
        self._set(s)

    def _set(self, s: float) -> None:
        self.s, self.steps, self.rho = (
            s,
            self.metric.steps(s),
            self.relaxation * self.metric.largest_relaxation(s),
        )

    @property
    def norm(self) -> float:
        return self.metric.norm

    @property
    def curvature(self) -> float:
        return self.metric.lipschitz

    @property
    def weights(self) -> tuple[Vector, Vector]:
        columns, rows = self.metric.columns, self.metric.rows
        return 1.0 if columns is None else 1 / columns, 1.0 if rows is None else 1 / rows
