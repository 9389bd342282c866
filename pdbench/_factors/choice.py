"""Which factorisation suits a matrix, and what it will cost, before it is made."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from pdbench._factors.base import Cost, Factor
from pdbench._factors.dense import TallFactor, WideFactor, dense_cost
from pdbench._factors.fill import predicted_fill
from pdbench._factors.sparse import SparseFactor, sparse_cost
from pdbench.operators._matrix import Matrix

SOLVES_A_FACTOR = 12  # as a rule
_SURELY_CHEAP = 3e7  # multiplications
_MOST_FILL, _ANY_FILL = 40, 4_000_000  # times the entries of A; and entries that are always allowed


class Forecast(NamedTuple):
    make: Callable[[], Factor]
    cost: Cost


def forecast(A: Matrix, most_time: float = math.inf) -> Forecast | None:
    """None if it is too large, or if one factorisation would take longer than that."""
    most_entries = max(_ANY_FILL, _MOST_FILL * A.nonzeros)
    is_wide = A.range.size < A.domain.size
    best = Forecast(partial(WideFactor if is_wide else TallFactor, A), dense_cost(A))
    dense_time = _time(best.cost) if best.cost.entries <= most_entries else math.inf
    if not A.dense and dense_time > _time(sparse_cost(A, A.nonzeros, A.nonzeros)):
        if best.cost.factoring <= _SURELY_CHEAP:  # which the sparse factor's hardly exceeds
            factor = SparseFactor(A)
            sparse = Forecast(lambda: factor, factor.cost)
        else:
            fill = predicted_fill(A, most_entries, most_work=min(most_time, dense_time))
            sparse = Forecast(partial(SparseFactor, A), sparse_cost(A, *fill))
        best = sparse if _time(sparse.cost) < dense_time else best
    fits = best.cost.entries <= most_entries and best.cost.factoring_time <= most_time
    return best if fits else None


def _time(cost: Cost) -> float:
    return cost.factoring_time + SOLVES_A_FACTOR * cost.solving_time
