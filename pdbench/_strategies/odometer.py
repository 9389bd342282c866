import math
from typing import Any, NamedTuple

import numpy as np

from pdbench._algorithms.method import Method

SAMPLE = 2048  # pixels that stand for a picture, whose steps cost less than reading it all would
_ROUNDINGS = 16  # a move counts as at least so many


class Ratios(NamedTuple):
    """‖Δy‖/‖Δx‖ over two spans. NaN if neither has moved."""

    lately: float  # since the last reading
    since_start: float


class Odometer:
    """How far x and each term's y have come."""

    def __init__(self, method: Method) -> None:
        self._method, problem = method, method.problem
        stride = problem.layout.size // SAMPLE if any(A.reach for _, A in problem.terms) else 1
        while math.gcd(stride := max(stride, 1), problem.layout.size) > 1:
            stride += 1
        self._stride = stride
        self._starts = self._marks = self._sampled()

    def _sampled(self) -> list[Any]:
        point = self._method.position
        return [v[:: self._stride].astype(np.float64) for v in (point.x.array, *point.y_arrays)]

    def ratios(self) -> list[Ratios]:
        now, noise = self._sampled(), _ROUNDINGS * self._method.position.precision
        with np.errstate(all="ignore"):
            x, *ys = map(_squares, now, self._marks, self._starts)
            self._marks, found = now, []
            for y, scaling in zip(ys, self._method.metric.scalings, strict=False):
                spans = []
                for squares, weights in ((y, 1 / scaling.rows), (x, scaling.columns)):
                    squares = squares * weights[:: self._stride] if np.ndim(weights) else squares
                    lately, in_all, size = np.sqrt(squares.sum(axis=1)).tolist()
                    spans.append((lately + noise * size, in_all + noise * size))
                found.append(Ratios(*map(_ratio, *spans)))
        return found


def _squares(v: Any, mark: Any, start: Any) -> Any:
    # An entry that rests, as on a bound, has no more need of long steps.
    rows = np.array([v - mark, (v - start) * (v != mark), v])
    return rows * rows


def _ratio(dy: float, dx: float) -> float:
    return dy / dx if dx else math.inf if dy else math.nan
