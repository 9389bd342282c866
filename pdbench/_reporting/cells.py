"""What several seeds of one method cost, when some of them may not have finished."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

LIMITS = ("max-epochs", "max-seconds")


class Quantile(NamedTuple):
    value: float  # infinite if it falls on runs that would never converge
    exact: bool  # or else the truth is more than `value`


class Cell(NamedTuple):
    lower: Quantile
    median: Quantile
    upper: Quantile
    statuses: Counter[str]

    @property
    def ended(self) -> int:
        return self.statuses.total() - self.statuses["missing"]

    @property
    def unsolved(self) -> int:
        return self.ended - self.statuses["converged"]


def cell(costs: Sequence[float], statuses: Sequence[str]) -> Cell:
    """A run stopped by its limit would have cost more than it did, by any amount."""
    ended = [
        (cost, status) for cost, status in zip(costs, statuses, strict=True) if status != "missing"
    ]
    least = sorted(cost if status in ("converged", *LIMITS) else math.inf for cost, status in ended)
    most = sorted(cost if status == "converged" else math.inf for cost, status in ended)

    def quantile(share: float) -> Quantile:
        value = _quantile(least, share)
        return Quantile(value, value == _quantile(most, share) < math.inf)

    return Cell(quantile(0.25), quantile(0.5), quantile(0.75), Counter(statuses))


def _quantile(ordered: list[float], share: float) -> float:
    if not ordered:
        return math.nan
    place = share * (len(ordered) - 1)
    below, above = ordered[math.floor(place)], ordered[math.ceil(place)]
    return below if below == above else below + (above - below) * (place % 1)


def cells(
    runs: pd.DataFrame, value: str, by: Sequence[str] = ("method", "s0")
) -> Iterator[tuple[Any, Cell]]:
    costs, statuses = runs[value].to_numpy(dtype=float), runs.status.to_numpy()
    groups: dict[Any, list[int]] = {}
    for place, key in enumerate(zip(*(runs[column].tolist() for column in by), strict=True)):
        groups.setdefault(key, []).append(place)
    for key, places in groups.items():
        yield key, cell(costs[np.array(places)].tolist(), statuses[np.array(places)].tolist())
