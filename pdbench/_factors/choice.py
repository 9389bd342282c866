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
MOST_PASSES = 5000  # whose time one factorisation may take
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


def affordable(A: Matrix, most_passes: float = MOST_PASSES) -> Forecast | None:
    """A factor that may be made without being asked for, in the time of that many passes."""
    is_large = A.work >= LARGE
    most_entries = A.nonzeros / 4 if is_large else _MOST_ENTRIES
    return forecast(A, most_entries, most_passes * time_of_a_pass(A), may_order=not is_large)


def forecast(
    A: Matrix, most_entries: float, most_time: float, may_order: bool = True
) -> Forecast | None:
    """None if the factor would be larger than that, or take longer to make once."""
    best = A.kept.get("forecast") or _best(A, most_entries, most_time, may_order)
    if best.cost.entries > most_entries or best.cost.factoring_time > most_time:
        return None
    return A.kept.setdefault("forecast", best)


def needs_ordering(A: Matrix) -> bool:
    """Whether a sparse factor may be the faster, so that a forecast takes time."""
    return not A.dense and _time(dense_cost(A)) > _time(_least_sparse_cost(A))


def _best(A: Matrix, most_entries: float, most_time: float, may_order: bool) -> Forecast:
    is_wide = A.range.size < A.domain.size
    dense = Forecast(partial(WideFactor if is_wide else TallFactor, A), dense_cost(A))
    if not (may_order and needs_ordering(A)) or _least_sparse_cost(A).factoring_time > most_time:
        return dense
    dense_time = _time(dense.cost) if dense.cost.entries <= most_entries else math.inf
    make, made = partial(SparseFactor, A), None
    # A sparse factor takes hardly more multiplications than the dense one.
    if dense.cost.factoring.multiplications + dense.cost.of_rows.multiplications <= _SURELY_CHEAP:
        cost = (made := make()).cost
    else:
        cost = sparse_cost(A, *predicted_fill(A, most_entries, min(most_time, dense_time)))
    return Forecast(make, cost, made) if _time(cost) < dense_time else dense


def _least_sparse_cost(A: Matrix) -> Cost:
    return sparse_cost(A, A.nonzeros, A.nonzeros)


def _time(cost: Cost) -> float:
    return cost.factoring_time + _SOLVES_A_FACTOR * cost.solving.time
