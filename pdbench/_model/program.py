"""Linear programs."""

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
from pdbench._model.problem import Problem
from pdbench._model.program_optimality import ProgramOptimality, sizes_of_data
from pdbench._model.program_rays import ProgramRays
from pdbench.functions._box import INFINITE, Box
from pdbench.functions._linear import Linear
from pdbench.operators._matrix import Matrix


class LinearProgram(Problem):
    """cᵀx, within bounds on x and on Ax.

    f is the cost within the variables' bounds, and g is the rows' bounds.
    """

    f: Linear
    g: Box
    A: Matrix
    _optimality, _rays = ProgramOptimality, ProgramRays
    no_certificate = "a linear program's x and y are feasible only in the limit"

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
    ) -> None:
        matrix = A if isinstance(A, Matrix) else Matrix(A)
        m, n = matrix.shape
        self.sense, self.names, self.row_names = -1.0 if maximise else 1.0, names, row_names
        cost = self.sense * np.broadcast_to(_per("c", c, n, "columns", infinite=False), n)
        columns = _per("lower", lower, n, "columns"), _per("upper", upper, n, "columns")
        rows = _per("row_lower", row_lower, m, "rows"), _per("row_upper", row_upper, m, "rows")
        f = Linear(cost, *self._uncrossed("variable", names, *columns), self.sense * offset)
        super().__init__(f, Box(*self._uncrossed("row", row_names, *rows)), matrix)

    def duals(self, y: ArrayLike) -> Array:
        """For each row, how fast the optimum grows with its active bound."""
        return 0.0 - self.sense * real_array("y", y)

    def reduced_costs(self, y: ArrayLike) -> Array:
        """The same for each variable: c − Aᵀ duals."""
        return 0.0 + self.sense * (self.f.c + self.A.rmatvec(y))

    @cached_property
    def sizes(self) -> tuple[float, float]:
        """‖c‖ and ‖b‖, where b has each row's larger finite bound."""
        return sizes_of_data(self.f, self.g, self.A.shape)

    def scaled(self, u: Array, v: Array) -> "LinearProgram":
        """The same program in the variables x/u and y/v."""
        f, g = self.f, self.terms[0].g
        A = sp.diags_array(v) @ self.A.entries @ sp.diags_array(u)
        bounds = g.lower * v, g.upper * v, f.lower / u, f.upper / u
        return LinearProgram(f.c * u, A, *bounds, f.offset)

    def _constraints_alone(self) -> "LinearProgram":
        f, g = self.f, self.terms[0].g
        return LinearProgram(0.0, self.A, g.lower, g.upper, f.lower, f.upper)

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


def _per(name: str, values: ArrayLike, size: int, what: str, infinite: bool = True) -> Array:
    array = real_array(name, values, infinite)
    if array.ndim and (array.size != size or (size and max(array.shape) != size)):
        raise InputError(f"{name} has shape {array.shape}, but A has {size} {what}")
    if not array.size:
        return np.zeros(())
    # One number for all saves reading an array at each step.
    return np.asarray(array.flat[0]) if array.min() == array.max() else array.ravel()
