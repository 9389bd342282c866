"""Whether a dual point can be repaired for an f that neither bounds x nor grows in all directions.

The dual is then finite only if Aᵀy is 0, or of one sign, on some entries. No scaling of y gives
that. `repair` does that.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from pdbench._model.term import Term
from pdbench.functions._base import Function
from pdbench.functions._cones.cone import Cone
from pdbench.operators._complex import OnBothPlanes
from pdbench.operators._gradient import Gradient

FEW_FREE = 8
MOST_WORK = 2e10  # multiplications, for the Gram matrix of more free entries' columns


def gradient_of(term: Term) -> Gradient | None:
    A = term.A.real if isinstance(term.A, OnBothPlanes) else term.A
    return A if isinstance(A, Gradient) and term.g.coercive else None


def absorbing_term(terms: Sequence[Term]) -> int | None:
    """The first whose y can take up any error that sums to 0."""
    return next((k for k, term in enumerate(terms) if gradient_of(term)), None)


def free_entries(f: Function, size: int) -> NDArray[np.intp]:
    """Those along which f grows neither way, if it grows along all the others."""
    down, up = (np.broadcast_to(side, size) for side in f.flat_sides)
    return np.flatnonzero(down) if np.array_equal(down, up) else np.arange(0)


def can_repair(f: Function, terms: Sequence[Term]) -> bool:
    if isinstance(f, Cone):  # its flat directions do not go by entry
        return False
    if absorbing_term(terms) is not None:
        return True
    count = len(free_entries(f, terms[0].A.domain.size))
    rows, are_matrices = sum(A.range.size for _, A in terms), all(A.has_entries for _, A in terms)
    return 0 < count <= FEW_FREE or (are_matrices and 0 < rows * count**2 <= MOST_WORK)
