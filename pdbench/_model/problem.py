"""A problem: an objective, and how to tell that a run on it is over."""

from typing import ClassVar

from pdbench._model.objective import Objective
from pdbench._model.optimality import Optimality
from pdbench._model.rays import Rays


class Problem(Objective):
    """min over x of f(x) + f2(x) + g(Ax), where g(Ax) may be a sum of terms g_k(A_k x).

    Args:
        f: from `pdbench.functions`, or any object with `value(x)` and `prox(v, step)`.
        g: the same, or a list with one for each operator of a stack.
        A: an array, a sparse array, an operator with `matvec` and `rmatvec`, or a list of these.
        f2: a smooth function from `pdbench.functions`. With it, g and A may be left out.
    """

    # A new kind of problem is a subclass that sets some of these.
    _optimality: ClassVar[type[Optimality]] = Optimality
    _rays: ClassVar[type[Rays]] = Rays

    def _constraints_alone(self) -> "Problem | None":
        """To be solved before it is called unbounded, if its rays leave feasibility open."""
        return None
