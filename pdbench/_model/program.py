"""Linear, quadratic and cone programs: one kind of problem, over different sets."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbench._arrays import real_array
from pdbench._checks import InputError
from pdbench._kernels.formulas import Array
from pdbench._model.convexity import convex_part, scaled_both_ways
from pdbench._model.problem import Problem
from pdbench._model.program_optimality import ProgramOptimality, sizes_of_data
from pdbench._model.program_rays import ProgramRays
from pdbench.functions._box import INFINITE, Box
from pdbench.functions._cones.cone import Cone
from pdbench.functions._cost import Cost
from pdbench.functions._loss import Loss
from pdbench.functions._quadratic import Quadratic
from pdbench.functions._separable import Product
from pdbench.functions._set import Set
from pdbench.operators._layout import Layout
from pdbench.operators._matrix import Matrix
from pdbench.operators._pointwise import Identity


class ConvexProgram(Problem):
    """½xᵀPx + cᵀx, within bounds on x and on Ax. The last rows may lie in cones instead.

    f is the cost within the variables' bounds, g is the rows' set, and f2 is the quadratic.
    """

    f: Cost
    g: Set
    A: Matrix
    _optimality, _rays = ProgramOptimality, ProgramRays
    no_certificate = "a program's x and y are feasible only in the limit"

    def __init__(
        self,
        c: ArrayLike,
        A: Any,
        row_lower: ArrayLike,
        row_upper: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        offset: float = 0.0,
        maximise: bool = False,
        names: Sequence[str] | None = None,
        row_names: Sequence[str] | None = None,
        P: Any = None,
        cones: Sequence[Cone] = (),
    ) -> None:
        matrix = A if isinstance(A, Matrix) else Matrix(A)
        m, n = matrix.shape[0] - sum(int(each.lengths.sum()) for each in cones), matrix.shape[1]
        self.sense, self.names, self.row_names = -1.0 if maximise else 1.0, names, row_names
        cost = self.sense * np.broadcast_to(_per("c", c, n, "columns", infinite=False), n)
        columns = _per("lower", lower, n, "columns"), _per("upper", upper, n, "columns")
        rows = _per("row_lower", row_lower, m, "rows"), _per("row_upper", row_upper, m, "rows")
        f = Cost(cost, *self._uncrossed("variable", names, *columns), self.sense * offset)
        self.box, self.cones = Box(*self._uncrossed("row", row_names, *rows)), cones
        sets = [self.box.fitted(Layout((m,)), "its rows number")] if m and cones else []
        self.P = None if P is None else convex_part(P, n, self.sense)
        f2 = self.P and _quadratic_loss(self.P)
        super().__init__(f, Product([*sets, *cones]) if cones else self.box, matrix, f2)

    def duals(self, y: ArrayLike) -> Array:
        """For each row, how fast the optimum grows with its active bound."""
        return 0.0 - self.sense * real_array("y", y)

    def reduced_costs(self, y: ArrayLike, x: ArrayLike | None = None) -> Array:
        """The same for each variable: c + Px − Aᵀ duals. Only a quadratic program needs x."""
        if self.P and x is None:
            raise InputError("a quadratic program's reduced costs need x too: reduced_costs(y, x)")
        Px = self.P.matvec(real_array("x", x)) if self.P else 0.0
        return 0.0 + self.sense * (self.f.c + Px + self.A.rmatvec(y))

    @cached_property
    def sizes(self) -> tuple[float, float]:
        """‖c‖ and ‖b‖, where b has each row's larger finite bound."""
        return sizes_of_data(self.f, self.g, self.A.shape)

    def scaled(self, u: Array, v: Array) -> "ConvexProgram":
        """The same program in the variables x/u and y/v. Each cone's rows have one v."""
        f, box = self.f, self.box
        A = sp.diags_array(v) @ self.A.entries @ sp.diags_array(u)
        ends = len(v) - np.cumsum([0, *(each.lengths.sum() for each in self.cones[::-1])])[::-1]
        of_box, *of_cones = np.split(v, ends[:-1])
        cones = list(map(Cone.scaled, self.cones, of_cones))
        bounds = box.lower * of_box, box.upper * of_box, f.lower / u, f.upper / u
        P = self.P and scaled_both_ways(self.P, u)
        return ConvexProgram(f.c * u, A, *bounds, f.offset, P=P, cones=cones)

    def _constraints_alone(self) -> "ConvexProgram":
        f, box = self.f, self.box
        return ConvexProgram(0.0, self.A, box.lower, box.upper, f.lower, f.upper, cones=self.cones)

    def _uncrossed(
        self, kind: str, names: Sequence[str] | None, lower: Array, upper: Array
    ) -> tuple[Array, Array]:
        """Bounds that no number meets are noted as a contradiction, and left out."""
        empty = (lower > upper) | (lower >= INFINITE) | (upper <= -INFINITE)
        if not empty.any():
            return lower, upper
        i = int(np.argmax(empty))
        low, high = (np.broadcast_to(each, empty.shape).flat[i] for each in (lower, upper))
        name = repr(names[i]) if names else i
        self.contradiction = f"The {kind} {name} must be at least {low:g} and at most {high:g}"
        return np.where(empty, 0.0, lower), np.where(empty, 0.0, upper)


def _quadratic_loss(P: Matrix) -> Loss:
    x_itself = Identity(P.domain.size)
    x_itself.stencil_radius = None  # so that its products are counted, as those with P
    return Loss(Quadratic(P), x_itself)


def _per(name: str, values: ArrayLike, size: int, what: str, infinite: bool = True) -> Array:
    array = real_array(name, values, infinite)
    if array.ndim and (array.size != size or (size and max(array.shape) != size)):
        raise InputError(f"{name} has shape {array.shape}, but A has {size} {what}")
    if not array.size:
        return np.zeros(())
    # One number for all saves reading an array at each step.
    return np.asarray(array.flat[0]) if array.min() == array.max() else array.ravel()
