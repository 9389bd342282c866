"""Which factorisation suits a matrix, and what it will cost, before it is made."""

import math
import weakref
from collections.abc import Callable
from functools import partial

from pdbench._factors.base import Cost, Factor, System
from pdbench._factors.dense import TallFactor, WideFactor, dense_cost, is_wide
from pdbench._factors.fill import predicted_fill
from pdbench._factors.sparse import SparseFactor, sparse_cost

# From this much work in a product, ordering takes memory and time that a user would notice.
# Only a dense factor that is far smaller than the matrix is then considered.
LARGE = 1_000_000
_MOST_ENTRIES = 15_000_000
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


def affordable(system: System, most_passes: float = MOST_PASSES) -> Forecast | None:
    """A factor that may be made without being asked for, in the time of that many passes."""
    is_large = system.work >= LARGE
    most_entries = system.nonzeros / 4 if is_large else _MOST_ENTRIES
    if system.P and system.P.dense:  # which is as large as its factor
        most_entries = max(most_entries, system.P.multiplications)
    most_time = most_passes * system.time_of_a_pass
    return forecast(system, most_entries, most_time, may_order=not is_large)


def forecast(
    system: System, most_entries: float, most_time: float, may_order: bool = True
) -> Forecast | None:
    """None if the factor would be larger than that, or take longer to make once."""
    kept, key = (system.P or system.A).kept, ("forecast", system.A)
    best = kept.get(key) or _best(system, most_entries, most_time, may_order)
    if best.cost.entries > most_entries or best.cost.factoring_time > most_time:
        return None
    return kept.setdefault(key, best)


def needs_ordering(system: System) -> bool:
    """Whether a sparse factor may be the faster, so that a forecast takes time."""
    if (system.P or system.A).dense:
        return False
    return _time(dense_cost(system)) > _time(_least_sparse_cost(system))


def _best(system: System, most_entries: float, most_time: float, may_order: bool) -> Forecast:
    kind = WideFactor if is_wide(system) else TallFactor
    dense = Forecast(partial(kind, system), dense_cost(system))
    may_order = may_order and needs_ordering(system)
    if not may_order or _least_sparse_cost(system).factoring_time > most_time:
        return dense
    dense_time = _time(dense.cost) if dense.cost.entries <= most_entries else math.inf
    make, made = partial(SparseFactor, system), None
    # A sparse factor takes hardly more multiplications than the dense one.
    if dense.cost.factoring.multiplications + dense.cost.of_rows.multiplications <= _SURELY_CHEAP:
        cost = (made := make()).cost
    else:
        fill = predicted_fill(system, most_entries, min(most_time, dense_time))
        cost = sparse_cost(system, *fill)
    return Forecast(make, cost, made) if _time(cost) < dense_time else dense


def _least_sparse_cost(system: System) -> Cost:
    return sparse_cost(system, system.nonzeros, system.nonzeros)


def _time(cost: Cost) -> float:
    return cost.factoring_time + _SOLVES_A_FACTOR * cost.solving.time
