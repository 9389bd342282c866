"""Algorithm 4: the rate of convergence, from the norms of PDHG's steps."""

import math
from array import array

FALL = 0.6
FLAT, STRAIGHT = 1e-3, 1e-5


class RateEstimate:
    """Over one window of constant s. The ratios r of successive norms settle on the rate if the
    leading eigenvalue is real. If it is a conjugate pair they oscillate, and pass through the rate
    half way between a minimum and a maximum.

    Nothing is told until the norm has fallen well below `before`, that of the last step with the
    old s. A run's first window has no such step, and takes its own first.
    """

    def __init__(self, before: float = math.nan) -> None:
        self._before = before
        self.ratios = array("d")
        self.first = self.last = math.nan
        self._minimum = self._maximum = math.nan  # where the latest of each is

    def following(self) -> "RateEstimate":
        """The window for the next s."""
        return RateEstimate(self.last)

    def add(self, norm: float) -> float | None:
        """Take the next step's norm. Returns the rate if it can be told."""
        last, self.last = self.last, norm
        if not last > 0:
            self.first = norm
            return None
        r = self.ratios
        r.append(norm / last)
        if len(r) < 3:
            return None
        before, middle, after = r[-3], r[-2], r[-1]
        bend = after - 2 * middle + before
        if bend and (middle - before) * (after - middle) < 0:
            vertex = len(r) - 2 + (before - after) / (2 * bend)
            if bend > 0:
                self._minimum = vertex
            else:
                self._maximum = vertex
        if norm > FALL * (self._before if self._before > 0 else self.first):
            return None
        if abs(after - middle) <= FLAT * (1 - middle) and abs(bend) <= STRAIGHT * (1 - middle) ** 2:
            return middle
        midpoint = (self._minimum + self._maximum) / 2
        if math.isnan(midpoint):
            return None
        k = int(midpoint)
        return r[k] + (midpoint - k) * (r[k + 1] - r[k])
