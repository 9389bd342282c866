"""A column as numbers. They are worked out a chunk at a time, and only A holds them all."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pdbench.datasets._cells import Cells

Numbers = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(slots=True)
class Summary:
    rows: int = 0
    first: float = math.nan
    last: float = math.nan
    total: float = 0.0
    nonzeros: int = 0
    gaps: int = 0
    first_gap: int = 0  # its row

    def add(self, chunk: Numbers) -> None:
        is_gap = np.isnan(chunk)
        if not self.rows:
            self.first = float(chunk[0])
        if not self.gaps:
            self.first_gap = self.rows + int(is_gap.argmax())
        self.last = float(chunk[-1])
        with np.errstate(all="ignore"):
            self.total += float(chunk[~is_gap].sum())
        self.nonzeros += int(np.count_nonzero(chunk))
        self.gaps += int(np.count_nonzero(is_gap))
        self.rows += len(chunk)


class Values:
    """`convert` takes a chunk of text to its numbers, with NaN for a gap."""

    __slots__ = ("_cells", "_convert", "_summary")

    def __init__(
        self,
        cells: Cells | Numbers,
        convert: Callable[[list[str]], Numbers] = np.array,
        summary: Summary | None = None,
    ) -> None:
        self._cells, self._convert, self._summary = cells, convert, summary

    def chunks(self, lost: Mask | None = None) -> Iterator[tuple[slice, Numbers]]:
        """Each with its place among the rows that are not lost."""
        cells, seen, kept = self._cells, 0, 0
        for whole in map(self._convert, cells.chunks()) if isinstance(cells, Cells) else [cells]:
            chunk = whole if lost is None else whole[~lost[seen : seen + len(whole)]]
            yield slice(kept, kept + len(chunk)), chunk
            seen, kept = seen + len(whole), kept + len(chunk)

    @property
    def summary(self) -> Summary:
        if self._summary is None:
            self._summary = Summary()
            for _, chunk in self.chunks():
                self._summary.add(chunk)
        return self._summary


def looked_up(numbers: dict[str, float], cells: list[str]) -> Numbers:
    return np.fromiter(map(numbers.__getitem__, cells), float, len(cells))
