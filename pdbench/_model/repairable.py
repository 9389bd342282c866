"""Whether a dual point can be repaired for an f that neither bounds x nor grows in all directions.

The dual is then finite only if Aᵀy is 0, or of one sign, on some entries. No scaling of y gives
that. `repair` does that.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pdbench._model.term import Term
from pdbench.functions._base import Function
from pdbench.functions._cones.cone import Cone
from pdbench.operators._base import Absorber
from pdbench.operators._row import blocks_of

FEW_FREE = 8
MOST_WORK = 2e10  # multiplications, for the Gram matrix of more free entries' columns


class Mending(NamedTuple):
    """The y of that term takes up the error in that part of Aᵀy."""

    part: int
    term: int
    absorber: Absorber


def mendings(f: Function, terms: Sequence[Term]) -> list[Mending] | None:
    """One for each part on which f does not grow, in an order in which none undoes another."""
    left, found = {j for j, h in enumerate(f.parts) if not h.coercive}, list[Mending]()
    while left:
        # The last must leave all the others as they are. Without blind directions, y moves less.
        offers = [
            Mending(j, k, absorber)
            for k, (g, A) in enumerate(terms)
            for j, block in blocks_of(A).items()
            if g.coercive and left & blocks_of(A).keys() == {j} and (absorber := block.absorber)
        ]
        if not offers:
            return None
        found.insert(0, min(offers, key=lambda each: each.absorber.blind is not None))
        left.remove(found[0].part)
    return found


def free_entries(f: Function, size: int) -> NDArray[np.intp]:
    """Those along which f grows neither way, if it grows along all the others."""
    down, up = (np.broadcast_to(side, size) for side in f.flat_sides)
    return np.flatnonzero(down) if np.array_equal(down, up) else np.arange(0)


def can_repair(f: Function, terms: Sequence[Term]) -> bool:
    if any(isinstance(h, Cone) for h in f.parts):  # its flat directions do not go by entry
        return False
    if mendings(f, terms):
        return True
    count = len(free_entries(f, terms[0].A.domain.size))
    rows, are_matrices = sum(A.range.size for _, A in terms), all(A.has_entries for _, A in terms)
    return 0 < count <= FEW_FREE or (are_matrices and 0 < rows * count**2 <= MOST_WORK)
