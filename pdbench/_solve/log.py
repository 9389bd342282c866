"""The log of a run, which stays short however long the run is."""

from typing import NamedTuple

_MOST_OF_A_KIND = 2000


class Row(NamedTuple):
    iteration: int
    epoch: int
    seconds: float
    s: float  # in force from this row on
    objective: float
    gap: float
    smoothed_gap: float
    primal_residual: float
    dual_residual: float
    rate: float
    event: str
    violation: float
    extras: tuple[float, ...]


class Thinned:
    """Takes every row at first. Whenever full, it drops every other, and takes half as many."""

    def __init__(self) -> None:
        self.rows: list[Row] = []
        self._stride, self._offered = 1, 0

    def wants_next(self) -> bool:
        self._offered += 1
        return self._offered % self._stride == 0

    def add(self, row: Row) -> None:
        self.rows.append(row)
        if len(self.rows) == _MOST_OF_A_KIND:
            self.rows, self._stride = self.rows[1::2], 2 * self._stride
