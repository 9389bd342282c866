"""What a linear operator is, to Python and to a kernel."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pdbench._kernels.jit import generic
from pdbench._kernels.tiles import Tile
from pdbench._kernels.vectors import Array, Entry, Form, Vector
from pdbench.operators._norm import largest_singular_value


@generic
def forward(A: Form, x: Array, Ax: Vector, tile: Tile) -> None:
    """Store the tile's share of Ax. An operator that stores no products has no form."""


@generic
def adjoint(A: Form, y: Array, Aty: Vector, tile: Tile) -> None:
    """Store the tile's share of Aᵀy."""


@generic
def positions(columns: Form, i: int) -> tuple[int, int]:
    """The range of k over which `entry` gives column i."""
    raise NotImplementedError


@generic
def entry(columns: Form, i: int, k: int) -> tuple[int, Entry]:
    """A row, or a pair of rows, that column i touches, and the coefficients there."""
    raise NotImplementedError


@generic
def prefetch_column(columns: Form, i: int, y: Vector, Ax: Vector) -> None:
    """Ask for the memory that an update of column i would wait for."""
    raise NotImplementedError


class Columns(NamedTuple):
    """An operator by column. `squares` and `counts` are one number, an array, or a `Lookup`."""

    form: Form
    squares: Vector  # ‖A_i‖²
    counts: Vector  # how many columns touch each block of rows


class Operator(ABC):
    shape: tuple[int, int]
    _form: Form
    _work: int  # about how many multiplications a product takes

    @abstractmethod
    def matvec(self, x: ArrayLike) -> Array:
        """Ax."""

    @abstractmethod
    def rmatvec(self, y: ArrayLike) -> Array:
        """Aᵀy."""

    def _sparse(self) -> Any:
        """The matrix, as a SciPy CSR array, if its entries are known."""
        raise NotImplementedError

    @cached_property
    def _x_shape(self) -> tuple[int, ...]:
        return self.shape[1:]

    @cached_property
    def _norm(self) -> float:
        return largest_singular_value(self.matvec, self.rmatvec, self.shape)[0]


def as_flat(v: ArrayLike, size: int) -> Array:
    return np.require(v, np.float64, ["C", "W"]).reshape(size)
