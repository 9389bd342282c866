"""Models of the samples log(M⁺/M) that Algorithm 7 collects for each s."""

from typing import NamedTuple


class Estimate(NamedTuple):
    mean: float
    variance: float  # of the mean


class Samples:
    """Running sums, so that a long run costs no more for each sample than a short one."""

    def __init__(self) -> None:
        self.count = 0
        self._mean = self._squares = 0.0

    def add(self, sample: float) -> None:
        self.count += 1
        shift = sample - self._mean
        self._mean += shift / self.count
        self._squares += shift * (sample - self._mean)

    def iid(self) -> Estimate | None:
        if self.count < 2:
            return None
        return Estimate(self._mean, self._squares / (self.count - 1) / self.count)
