import math
from typing import Any, NamedTuple

import numpy as np

from pdbench._algorithms.method import Method
from pdbench.operators._base import EPSILON
from pdbench.operators._layout import spans

SAMPLE = 2048  # pixels that stand for a picture, whose steps cost less than reading it all would
_ROUNDINGS = 16  # a move counts as at least so many
_AT_ONCE = 2**14  # entries, so that no copies of a long vector are made


class Ratios(NamedTuple):
    """‖Δy‖/‖Δx‖ over two spans. NaN if neither has moved."""

    lately: float  # since the last reading
    since_start: float


class Odometer:
    """How far x and each term's y have come."""

    def __init__(self, method: Method) -> None:
        self._method, problem = method, method.problem
        stride = (
            problem.layout.size // SAMPLE if any(A.stencil_radius for _, A in problem.terms) else 1
        )
        while math.gcd(stride := max(stride, 1), problem.layout.size) > 1:
            stride += 1
        self._stride, self._marked, self._parts = stride, 0, spans(problem.layout)
        self._marks = [v.astype(np.float64) for v in self._sampled()]
        # A start of 0 takes no memory.
        self._starts = [v.copy() if v.any() else np.broadcast_to(0.0, len(v)) for v in self._marks]
        self.of_parts = np.ones((len(self._parts), 2))  # over the two spans, at the last reading

    def _sampled(self) -> list[Any]:
        point = self._method.position
        x = [point.x.array[part] for part in self._parts]
        return [v[:: self._stride] for v in (*x, *point.y_arrays)]

    def ratios(self) -> list[Ratios]:
        each, count = (
            list(zip(self._sampled(), self._marks, self._starts, strict=True)),
            len(self._parts),
        )
        parts, ys, found = each[:count], each[count:], []
        with np.errstate(all="ignore"):
            if count > 1:
                self.of_parts = np.array([self._spans(*part, 1.0) for part in parts])
            for y, scaling in zip(ys, self._method.metric.scalings, strict=False):
                if count > 1:
                    of_x = tuple(
                        np.sqrt(np.broadcast_to(scaling.columns, count) @ self.of_parts**2)
                    )
                else:
                    of_x = self._spans(*parts[0], scaling.columns)
                found.append(Ratios(*map(_ratio, self._spans(*y, 1 / scaling.rows), of_x)))
        for v, mark, _ in each:
            mark[:] = v
        self._marked = self._method.epochs
        return found

    def _spans(self, now: Any, marks: Any, starts: Any, weights: Any) -> tuple[float, float]:
        sums = np.zeros(3)
        for first in range(0, len(now), _AT_ONCE):
            part = slice(first, first + _AT_ONCE)
            v, mark = now[part], marks[part]
            moves = np.empty((3, len(v)))
            moves[0], moves[1], moves[2] = v - mark, v - starts[part], v
            moves[1] *= v != mark  # an entry that rests, as on a bound, needs no more long steps
            moves *= moves
            if isinstance(weights, np.ndarray):
                moves *= weights[:: self._stride][part]
            sums += moves.sum(axis=1)
        lately, in_all, size = map(math.sqrt, sums.tolist())
        # A rounding that is the same at each step adds up, and the other side drifts by it.
        steps = self._method.epochs - self._marked
        noise = _ROUNDINGS * max(self._method.position.precision, steps * EPSILON) * size
        return lately + noise, in_all + noise


def _ratio(dy: float, dx: float) -> float:
    return dy / dx if dx else math.inf if dy else math.nan
