"""The log of a run, which stays short however long the run is."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array

MOST_OF_A_KIND = 2000
Columns = dict[str, NDArray[np.generic]]


class Event(IntEnum):
    CHECK, S_CHANGE, START, STOP = range(4)


_EVENT_NAMES = np.array(["", "s-change", "start", "stop"], dtype=object)


class Row(NamedTuple):
    """The columns of every log. A run may have more, after these."""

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
    event: Event
    violation: float


EVENT = Row._fields.index("event")


class Thinned:
    """Takes every row at first. Whenever full, it drops every other, and takes half as many."""

    def __init__(self, width: int, most: int) -> None:
        self._table, self._count = np.empty((most, width)), 0
        self._stride, self._offered = 1, 0

    @property
    def rows(self) -> Array:
        return self._table[: self._count]

    def wants_next(self) -> bool:
        self._offered += 1
        return self._offered % self._stride == 0

    def add(self, row: tuple[float, ...]) -> None:
        """One that it wanted."""
        self._table[self._count] = row
        self._count += 1
        if self._count == len(self._table):
            self._keep(self.rows)

    def offer(self, rows: Array) -> None:
        """The same as asking about each, and adding those that it wants."""
        first = -(self._offered + 1) % self._stride
        self._offered += len(rows)
        self._keep(np.concatenate([self.rows, rows[first :: self._stride]]))

    def _keep(self, rows: Array) -> None:
        while len(rows) >= len(self._table):
            rows, self._stride = rows[1::2], 2 * self._stride
        self._table[: len(rows)], self._count = rows, len(rows)


class Log:
    """The first row, the last, and between them fewer than `most` checks and changes of s each."""

    def __init__(self, extra_columns: tuple[str, ...], most: int) -> None:
        self._names = Row._fields + extra_columns
        self.checks, self.changes = (Thinned(len(self._names), most) for _ in range(2))
        self.ends: list[tuple[float, ...]] = []

    def offer(self, rows: Array) -> None:
        changed = rows[:, EVENT] == Event.S_CHANGE
        self.changes.offer(rows[changed])
        self.checks.offer(rows[~changed])

    def columns(self) -> Columns:
        rows = np.concatenate([self.ends[:1], self.checks.rows, self.changes.rows])
        rows = np.vstack([rows[np.lexsort((rows[:, 2], rows[:, 1]))], *self.ends[1:]])
        columns: Columns = dict(zip(self._names, np.ascontiguousarray(rows.T), strict=True))
        for name in ("iteration", "epoch"):
            columns[name] = columns[name].astype(np.int64)
        return columns | {"event": _EVENT_NAMES[rows[:, EVENT].astype(np.intp)]}
