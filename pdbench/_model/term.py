"""A function of an operator: one part of a problem."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbench._kernels.formulas import Formula, Stored
from pdbench._kernels.program import evaluated
from pdbench.functions._base import Function
from pdbench.operators._base import Operator, Products


class Term(NamedTuple):
    """g(Ax), with g fitted to what A gives."""

    g: Function
    A: Operator

    def adjoint(self, y: Any) -> Formula:
        return self.A.adjoint(y if self.g.centred else self.A.cleared(y))

    def is_kept_feasible_by(self, f: Function) -> bool:
        """Whether x ≥ 0 and A ≥ 0 already meet g's constraint. A probe stands in for A's signs."""
        g, size = self.g, self.A.domain.size
        if not (np.all(f.lower >= 0) and np.all(g.lower <= 0) and np.all(g.upper == np.inf)):
            return False
        spikes = Products(self.A).forward(np.random.default_rng(0).random(size) ** 200)
        return bool(np.any(g.lower > -np.inf) and spikes.min() >= -1e-9 * spikes.max())


class Smooth:
    """f2 = h(Bx)."""

    def __init__(self, term: Term) -> None:
        self.term = term

    @property
    def lipschitz(self) -> float:
        """Of its gradient."""
        return self.term.g.smoothness * self.term.A.norm**2

    def value(self, x: ArrayLike) -> float:
        return self.term.g.value(self.term.A.matvec(x))

    def gradient(self, x: ArrayLike) -> NDArray[Any]:
        """As a flat array."""
        h, B = self.term
        Bx = Stored(np.ascontiguousarray(B.range.flat(B.matvec(x))))
        return B.rmatvec(B.range.shaped(evaluated(h.gradient_of(Bx), B.range.size)))
