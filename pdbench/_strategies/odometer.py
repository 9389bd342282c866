import math
from typing import Any

import numpy as np

from pdbench._algorithms.method import Method
from pdbench._kernels.formulas import Formula, Operand, Stored, assign, sqrt, total, where
from pdbench._kernels.program import Reading
from pdbench.problems._point import Point


class Odometer:
    """How far x and each term's y have come since it was last read, and since the start."""

    def __init__(self, method: Method, keeps_start: bool) -> None:
        self._method, point = method, method.position
        arrays = point.x.array, *point.y_arrays
        self._marks = [Stored(each.copy()) for each in arrays]
        self._starts = [each.copy() if keeps_start and each.any() else 0.0 for each in arrays]
        self._readings: dict[Any, tuple[Reading, Any]] = {}

    def ratios(self) -> list[tuple[float, float]]:
        """‖Δy_k‖/‖Δx‖ for each of the two spans. NaN if neither has moved."""
        point, scalings = self._method.position, self._method.metric.scalings
        key = point, *(id(each.columns) for each in scalings)
        if key not in self._readings:
            self._readings[key] = self._reading(point), list(scalings)
        lengths = np.reshape(self._readings[key][0](), (-1, 2, 2)).tolist()
        return [tuple(map(_ratio, of_y, of_x)) for of_x, of_y in lengths]  # type: ignore[misc]

    def _reading(self, point: Point) -> Reading:
        (x_mark, *y_marks), (x_start, *y_starts) = self._marks, self._starts
        numbers, marking = [], assign(x_mark, point.x)
        for scaling, y, mark, start in zip(
            self._method.metric.scalings, point.y, y_marks, y_starts, strict=False
        ):
            numbers += _lengths(point.x, x_mark, x_start, scaling.columns)
            numbers += _lengths(
                y, mark, start, 1 / Stored(scaling.rows) if np.ndim(scaling.rows) else 1.0
            )
            marking += assign(mark, y)
        return Reading(numbers, self._method.space.threads, then=marking)


def _lengths(v: Formula, mark: Stored, start: Operand, weights: Operand) -> list[Operand]:
    lately, in_all = v - mark, v - start
    # An entry that rests, as on a bound, has no more need of long steps.
    moving = where(abs(lately) > 0, weights * in_all * in_all, 0.0)
    return [sqrt(total(weights * lately * lately)), sqrt(total(moving))]


def _ratio(dy: float, dx: float) -> float:
    return dy / dx if dx else math.inf if dy else math.nan
