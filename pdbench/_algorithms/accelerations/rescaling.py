"""A step for each coordinate of a linear program: the further it moves, the longer its step.

For any positive u and v, the steps τ = u/(|A|ᵀv) and σ = v/(|A|u) are valid, by Schur's test. So no
norm has to be found. At each restart, u and v go half way to how far x and y have moved.
"""

import math
from typing import Any

import numpy as np

from pdbench._algorithms.accelerated import Accelerated, Acceleration
from pdbench._kernels.formulas import (
    Operand,
    Stored,
    Variable,
    assign,
    sqrt,
    total,
    where,
)
from pdbench._model.balance import units, valid_weights

RESTING = 0.01  # a coordinate at rest counts as moving this share of the typical move
NOISE = 1e-10  # and any as moving this share of its size, so that its step stays above rounding


class Rescaling(Acceleration):
    """It must come before `Anchor`, which moves the last restart's point."""

    _s = math.nan

    def __init__(self, method: Accelerated) -> None:
        super().__init__(method)
        workspace, x, (y,) = method.workspace, method.Tz.x, method.Tz.y
        scaling = method.metric.scalings[0]
        rows, columns = Stored(np.asarray(scaling.rows)), Stored(np.asarray(scaling.columns))
        u, v = (Stored(each.copy()) for each in units(workspace))
        last_x, (last_y,) = method.anchor.x, method.anchor.y
        dx, dy = abs(x - last_x) + NOISE * abs(x), abs(y - last_y) + NOISE * abs(y)

        def ratio() -> Operand:
            return sqrt(total(dy * dy / rows) / total(dx * dx * columns))

        before, factor = Variable(), Variable()
        stages = assign(before, ratio())
        for weights, move, unit in zip((u, v), (dx, dy), units(workspace), strict=True):
            stages += assign(weights, _towards(weights, move, unit))
        stages += valid_weights(workspace, workspace.problem.A, u, v, rows, columns)
        # Choosing s is the strategy's job. So s means what it meant: ‖Δy‖/‖Δx‖ stays as it was.
        change = ratio() / before
        stages += assign(factor, where(change > 0, where(change < math.inf, change, 1.0), 1.0))
        stages += assign(rows, factor * rows) + assign(columns, factor * columns)
        self._program = workspace.program(stages)

    def restart(self) -> None:
        method, before = self.method, self._s
        self._s = method.s  # while that rests, so do the weights
        if (
            method.epochs
            and method.s != before
            and method.workspace.work.left_after(method.epochs) > 1
        ):
            self._program.run()
            method.metric.set(method.s)


def _towards(weights: Stored, move: Operand, unit: Any) -> Operand:
    typical = sqrt(total((move / unit) * (move / unit)) / float(max(1, len(unit))))
    return where(typical > 0, sqrt(weights * (move / typical + RESTING * unit)), weights)
