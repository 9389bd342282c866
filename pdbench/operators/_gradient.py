"""The gradient of a signal, a picture or a volume, with no stored matrix."""

import math
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from pdbench._arrays import real_array
from pdbench._checks import InputError, brief
from pdbench._kernels.formulas import (
    Array,
    Formula,
    Planes,
    Stored,
    masked,
    planes,
    shifted,
    with_room,
)
from pdbench.operators._base import Absorber, Operator, Products
from pdbench.operators._layout import Layout, checked_shape
from pdbench.operators._waves import Cosines, Waves


class Gradient(Operator):
    """Forward differences along each axis in turn, over its `spacing`. They are 0 at its far end.

    `shape` has one to three axes, and one more if `channel_axis` names it.
    """

    has_entries = takes_single = True

    def __init__(self, shape: Any, channel_axis: int | None = None, spacing: ArrayLike = 1) -> None:
        with_channels = channel_axis is not None
        shape = checked_shape(shape, 1 + with_channels, 3 + with_channels)
        axes = list(range(len(shape)))
        if with_channels and channel_axis not in range(-len(shape), len(shape)):
            raise InputError(f"channel_axis must be an axis of {shape}, not {brief(channel_axis)}")
        first = [] if channel_axis is None else [axes.pop(int(channel_axis))]
        self.sides = [shape[axis] for axis in axes]
        self.channels = math.prod(shape[axis] for axis in first)
        self.spacing = _checked_spacing(spacing, len(axes))
        order = (*first, *axes) if first and first != [0] else None
        self.domain = Layout(shape, order)
        self.range = Layout(
            (len(axes), *shape),
            order and (0, *(axis + 1 for axis in order)),
            components=(0, *(axis + 1 for axis in first)),
        )
        self.strides = [math.prod(self.sides[axis + 1 :]) for axis in range(len(axes))]
        self.stencil_radius, self.work = self.strides[0], self.range.size
        ends = (math.sin(math.pi * (n - 1) / (2 * n)) for n in self.sides)
        self.known_norm = 2 * math.hypot(*(e / h for e, h in zip(ends, self.spacing, strict=True)))
        self.column_norms = math.sqrt(sum(2 / h**2 for h in self.spacing))

    def forward(self, x: Stored) -> Formula:
        along = zip(self.strides, self.spacing, strict=True)
        return self.cleared(Planes([(shifted(x, stride) - x) / h for stride, h in along]))

    def adjoint(self, y: Stored) -> Formula:
        along = zip(planes(y, len(self.sides)), self.strides, self.spacing, strict=True)
        first, *others = ((shifted(plane, -stride) - plane) / h for plane, stride, h in along)
        return sum(others, first)

    def cleared(self, y: Formula) -> Planes:
        pairs = zip(planes(y, len(self.sides)), self._mask_formulas, strict=True)
        return Planes([masked(plane, mask) for plane, mask in pairs])

    @cached_property
    def _mask_formulas(self) -> list[Stored]:
        masks = np.full((len(self.sides), self.channels, *self.sides), -1, np.int8)
        for axis, mask in enumerate(masks):
            mask.swapaxes(0, axis + 1)[-1] = 0
        return [with_room(mask.ravel()) for mask in masks]

    def sparse(self) -> Any:
        def along(axis: int) -> Any:
            n = self.sides[axis]
            factors = [sp.eye_array(side) for side in (self.channels, *self.sides)]
            differences = (sp.eye_array(n, k=1) - sp.eye_array(n)).tocsr()[: n - 1]
            factors[axis + 1] = sp.vstack([differences, sp.csr_array((1, n))]) / self.spacing[axis]
            return reduce(lambda left, right: sp.kron(left, right, "csr"), factors)

        return sp.vstack([along(axis) for axis in range(len(self.sides))], "csr")

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        result = np.zeros((self.channels, *self.sides))
        weights = np.broadcast_to(rows, self.range.size).reshape(-1, *result.shape)
        for axis, (plane, h) in enumerate(zip(weights, self.spacing, strict=True), 1):
            along, filled = np.moveaxis(result, axis, 0), np.moveaxis(plane, axis, 0)[:-1] / h**2
            along[:-1] += filled
            along[1:] += filled
        return result.ravel()

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        result = np.zeros((len(self.sides), self.channels, *self.sides))
        weights = np.broadcast_to(columns, self.domain.size).reshape(result.shape[1:])
        for axis, (plane, h) in enumerate(zip(result, self.spacing, strict=True), 1):
            along = np.moveaxis(weights, axis, 0)
            np.moveaxis(plane, axis, 0)[:-1] = (along[:-1] + along[1:]) / h**2
        return result.ravel()

    @property
    def absorber(self) -> Absorber:
        return Absorber(
            lambda r, threads: Products(self, threads).forward(self.potential(r, threads)),
            blind=lambda: np.repeat(np.eye(self.channels), math.prod(self.sides), axis=1),
        )

    def potential(self, r: NDArray[Any], threads: int = 1) -> NDArray[Any]:
        """The φ with DᵀDφ = r, for an r that sums to 0 in each channel.

        The cosine transform makes DᵀD diagonal.
        """
        sides = self.domain.sides
        return Cosines(sides).filtered(r.reshape(sides), self._inverse_eigenvalues, threads).ravel()

    def gains(self, waves: Waves) -> Array:
        along = zip(map(waves.frequencies, range(-len(self.sides), 0)), self.spacing, strict=True)
        values = reduce(np.add.outer, [(2 / h * np.sin(omega / 2)) ** 2 for omega, h in along])
        return values.reshape((1,) * (len(waves.sides) - len(self.sides)) + values.shape)

    @cached_property
    def _inverse_eigenvalues(self) -> Array:
        values = self.gains(Cosines(self.domain.sides))
        values.flat[0] = np.inf
        return 1 / values


def _checked_spacing(spacing: ArrayLike, axes: int) -> list[float]:
    steps = real_array("spacing", spacing)
    if steps.shape not in ((), (axes,)) or steps.min() <= 0:
        raise InputError(
            f"spacing must be above 0, and one number or one for each of the {axes} axes, "
            f"not {brief(spacing)}"
        )
    return np.broadcast_to(steps, axes).tolist()
