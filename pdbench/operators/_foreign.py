"""Operators that are known only by their products, and so are called through Python."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from pdbench._checks import InputError
from pdbench._kernels.callback import Callback, call_back
from pdbench._kernels.tiles import Tile
from pdbench._kernels.vectors import Array, Form
from pdbench.operators._base import Operator, as_flat
from pdbench.operators._matrix import Matrix

_ADJOINT_TOLERANCE = 1e-4  # lets single precision pass


class Products(NamedTuple):
    forward_at: int
    adjoint_at: int

    def forward(self, x: Array, Ax: Array, tile: Tile) -> None:
        if tile.number == 0:
            call_back(self.forward_at, x, Ax, 0.0)

    def adjoint(self, y: Array, Aty: Array, tile: Tile) -> None:
        if tile.number == 0:
            call_back(self.adjoint_at, y, Aty, 0.0)


class Foreign(Operator):
    """A stack of one or more operators, each with `shape`, `matvec` and `rmatvec`."""

    def __init__(self, parts: Sequence[Any]) -> None:
        self._parts = parts
        self._ends = np.cumsum([part.shape[0] for part in parts])
        self.shape = int(self._ends[-1]), int(parts[0].shape[1])
        self._work = 20 * sum(self.shape)
        self._callbacks = (
            Callback(lambda x, _: self.matvec(x)),
            Callback(lambda y, _: self.rmatvec(y)),
        )

    @cached_property
    def _form(self) -> Form:
        return Products(*(callback.address for callback in self._callbacks))

    def matvec(self, x: ArrayLike) -> Array:
        x = as_flat(x, self.shape[1])
        return np.concatenate(
            [np.ravel(part.matvec(x.copy())) for part in self._parts], dtype=np.float64
        )

    def rmatvec(self, y: ArrayLike) -> Array:
        pieces = np.split(as_flat(y, self.shape[0]).copy(), self._ends[:-1])
        total = np.zeros(self.shape[1])
        for part, piece in zip(self._parts, pieces, strict=True):
            total += np.ravel(part.rmatvec(piece))
        return total


def as_operator(A: Any, name: str) -> Operator:
    if isinstance(A, Operator):
        return A
    if not (hasattr(A, "matvec") and hasattr(A, "shape")):
        return Matrix(A, name)
    _check_adjoint(A, name)
    foreign = Foreign([A])
    foreign._x_shape = tuple(map(int, getattr(A, "dims", foreign.shape[1:])))  # PyLops has dims
    return foreign


def stack(parts: Sequence[Operator]) -> Operator:
    if len(widths := {part.shape[1] for part in parts}) > 1:
        raise InputError(
            f"the operators in A must take the same x, but have {sorted(widths)} columns"
        )
    if any(isinstance(part, Foreign) for part in parts):
        stacked: Operator = Foreign(parts)
    else:
        stacked = Matrix(sp.vstack([part._sparse() for part in parts]))
    stacked._x_shape = max((part._x_shape for part in parts), key=len)
    return stacked


def _check_adjoint(A: Any, name: str) -> None:
    rng, (m, n) = np.random.default_rng(0), A.shape
    for _ in range(3):
        x, y = rng.standard_normal(n), rng.standard_normal(m)
        try:
            Ax, Aty = np.ravel(A.matvec(x.copy())), np.ravel(A.rmatvec(y.copy()))
        except (NotImplementedError, AttributeError) as error:
            raise InputError(f"{name} needs its adjoint, as rmatvec: {error}") from None
        if np.iscomplexobj(Ax) or np.iscomplexobj(Aty):
            raise InputError(f"{name} must be real, but gives complex numbers")
        if (Ax.size, Aty.size) != (m, n) or not (np.isfinite(Ax).all() and np.isfinite(Aty).all()):
            raise InputError(
                f"{name} has shape {A.shape}, but its products are of other sizes, or NaN"
            )
        left, right = Ax * y, x * Aty
        usual = math.sqrt((left**2).sum() + (right**2).sum())
        if abs(left.sum() - right.sum()) > _ADJOINT_TOLERANCE * usual:
            raise InputError(
                f"the adjoint of {name} is wrong: ⟨Ax, y⟩ = {left.sum():.6g} but ⟨x, Aᵀy⟩ = "
                f"{right.sum():.6g}. rmatvec must be the transpose of matvec, at the borders too"
            )
