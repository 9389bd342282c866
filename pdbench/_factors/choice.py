"""Which factorisation suits a matrix, and what it will cost, before it is made."""

import math
import weakref
from collections.abc import Callable
from functools import partial

from pdbench._factors.base import Cost, Factor, time_of_a_pass
from pdbench._factors.dense import TallFactor, WideFactor, dense_cost
from pdbench._factors.fill import predicted_fill
from pdbench._factors.sparse import SparseFactor, sparse_cost
from pdbench.operators._matrix import Matrix

# From this much work in a product, ordering takes memory and time that a user would notice.
# Only a dense factor that is far smaller than the matrix is then considered.
LARGE = 1_000_000
_MOST_ENTRIES = 4_000_000
_MOST_PASSES = 5000  # whose time one factorisation may take
_SOLVES_A_FACTOR = 12  # as a rule
_SURELY_CHEAP = 3e7  # multiplications


class Forecast:
    """It keeps the factors that it has made, so that the next solve has their ordering."""

    def __init__(self, make: Callable[[], Factor], cost: Cost, made: Factor | None = None) -> None:
        self._make, self.cost, self._idle = make, cost, [made] if made else []

    def lend(self, borrower: object) -> Factor:
        """A factor that is the borrower's alone, for as long as that lives."""
        try:
            factor = self._idle.pop()
        except IndexError:
            factor = self._make()
        factor.share = factor.least_share
        weakref.finalize(borrower, self._idle.append, factor)
        return factor


def affordable(A: Matrix) -> Forecast | None:
    """A factor that may be made without being asked for."""
    is_large = A.work >= LARGE
    most_entries = A.nonzeros / 4 if is_large else _MOST_ENTRIES
    return forecast(A, most_entries, _MOST_PASSES * time_of_a_pass(A), orders=not is_large)


def forecast(
    A: Matrix, most_entries: float, most_time: float, orders: bool = True
) -> Forecast | None:
    """None if the factor would be larger than that, or take longer to make once.

    Unless it `orders`, only a dense factor is considered, whose cost is known at once.
    """
    key = "forecast", most_entries, most_time, orders
    if key not in A.kept:
        A.kept[key] = _forecast(A, most_entries, most_time, orders)
    return A.kept[key]


def _forecast(A: Matrix, most_entries: float, most_time: float, orders: bool) -> Forecast | None:
    is_wide, dense = A.range.size < A.domain.size, dense_cost(A)
    best = Forecast(partial(WideFactor if is_wide else TallFactor, A), dense)
    dense_time = _time(dense) if dense.entries <= most_entries else math.inf
    if orders and not A.dense and dense_time > _time(sparse_cost(A, A.nonzeros, A.nonzeros)):
        make, made = partial(SparseFactor, A), None
        # A sparse factor takes hardly more multiplications than the dense one.
        if dense.factoring.multiplications + dense.of_rows.multiplications <= _SURELY_CHEAP:
            cost = (made := make()).cost
        else:
            cost = sparse_cost(A, *predicted_fill(A, most_entries, min(most_time, dense_time)))
        best = Forecast(make, cost, made) if _time(cost) < dense_time else best
    fits = best.cost.entries <= most_entries and best.cost.factoring_time <= most_time
    return best if fits else None


def _time(cost: Cost) -> float:
    return cost.factoring_time + _SOLVES_A_FACTOR * cost.solving.time
