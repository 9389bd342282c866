"""How an array of the user's lies in the flat, real vector that kernels take."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError, brief, whole


@dataclass(frozen=True)
class Layout:
    """All real parts come first, then all imaginary ones, each with its axes in that `order`."""

    shape: tuple[int, ...]
    order: tuple[int, ...] | None = None  # None if it is the user's own
    complex: bool = False
    # The axes that tell the components of one vector apart, as of a gradient. They come first.
    components: tuple[int, ...] | None = None

    @property
    def entries(self) -> int:
        return math.prod(self.shape)

    @property
    def size(self) -> int:
        return self.entries * (1 + self.complex)

    def arranged(self, array: NDArray[Any]) -> NDArray[Any]:
        return (array.reshape(self.shape).transpose(self.order) if self.order else array).ravel()

    def flat(self, array: NDArray[Any]) -> NDArray[Any]:
        values = self.arranged(array)
        return np.concatenate([values.real, values.imag]) if self.complex else values.real

    def shaped(self, flat: NDArray[Any]) -> NDArray[Any]:
        values = flat[: self.entries] + 1j * flat[self.entries :] if self.complex else flat
        if not self.order:
            return values.reshape(self.shape)
        values = values.reshape([self.shape[axis] for axis in self.order])
        return np.ascontiguousarray(values.transpose(np.argsort(self.order)))


def agree(first: tuple[int, ...], second: tuple[int, ...]) -> bool:
    """Whether two shapes of one size mean the same. A flat one agrees with any."""
    one, other = ([side for side in shape if side != 1] for shape in (first, second))
    return one == other or len(one) <= 1 or len(other) <= 1


def checked_shape(shape: Any, fewest: int, most: int) -> tuple[int, ...]:
    sides = (shape,) if np.ndim(shape) == 0 else shape
    if np.ndim(sides) != 1 or not fewest <= len(sides) <= most:
        count = fewest if fewest == most else f"{fewest} to {most}"
        raise InputError(f"shape must have {count} sides, not {brief(shape)}")
    return tuple(whole("shape", side, least=1) for side in sides)
