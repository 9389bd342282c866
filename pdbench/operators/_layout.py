"""How an array of the user's lies in the flat, real vector that kernels take."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError, brief, whole
from pdbench._kernels.nodes import Formula, Operand, Segments, wrapped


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

    @property
    def sides(self) -> tuple[int, ...]:
        """The shape, as it lies in memory."""
        return tuple(self.shape[axis] for axis in self.order) if self.order else self.shape

    @property
    def is_picture(self) -> bool:
        return len(self.shape) > 1

    @property
    def parts(self) -> tuple["Layout", ...]:
        return (self,)

    def arranged(self, array: NDArray[Any]) -> NDArray[Any]:
        return (array.reshape(self.shape).transpose(self.order) if self.order else array).ravel()

    def flat(self, array: NDArray[Any]) -> NDArray[Any]:
        values = self.arranged(array)
        return np.concatenate([values.real, values.imag]) if self.complex else values.real

    def shaped(self, flat: NDArray[Any]) -> NDArray[Any]:
        values = flat[: self.entries] + 1j * flat[self.entries :] if self.complex else flat
        if not self.order:
            return values.reshape(self.shape)
        return np.ascontiguousarray(values.reshape(self.sides).transpose(np.argsort(self.order)))


@dataclass(frozen=True)
class Parts(Layout):
    """Several arrays, end to end. To a user's algorithm, they are one flat array."""

    members: tuple[Layout, ...] = ()

    @classmethod
    def of(cls, members: Sequence[Layout]) -> "Parts":
        entries, any_complex = (
            sum(each.entries for each in members),
            any(each.complex for each in members),
        )
        return cls((entries,), complex=any_complex, members=tuple(members))

    @property
    def size(self) -> int:
        return sum(each.size for each in self.members)

    @property
    def is_picture(self) -> bool:
        return any(each.is_picture for each in self.members)

    @property
    def parts(self) -> tuple[Layout, ...]:
        return self.members

    def flat(self, array: NDArray[Any]) -> NDArray[Any]:
        pieces = np.split(array.ravel(), np.cumsum([each.entries for each in self.members[:-1]]))
        return np.concatenate(list(map(Layout.flat, self.members, pieces)))

    def shaped(self, flat: NDArray[Any]) -> NDArray[Any]:
        return np.concatenate([each.ravel() for each in each_part(self, flat)])


def spans(layout: Layout) -> list[slice]:
    """Of its parts, in the kernels' vector."""
    ends = accumulate((each.size for each in layout.parts), initial=0)
    return [slice(*pair) for pair in pairwise(ends)]


def by_part(layout: Layout, values: Sequence[Operand]) -> Formula:
    """A number or a vector for each part, as one formula."""
    sizes = [each.size for each in layout.parts]
    return Segments(values, sizes) if len(sizes) > 1 else wrapped(values[0])


def each_part(layout: Layout, flat: NDArray[Any]) -> list[NDArray[Any]]:
    """Each in its own shape."""
    return [each.shaped(flat[span]) for each, span in zip(layout.parts, spans(layout), strict=True)]


def as_given(shape: Any) -> Layout:
    """Of an operator that keeps x's shape. Only a first axis of 2 is taken for components."""
    sides = checked_shape(shape, 1, 5)
    return Layout(sides, components=None if len(sides) == 1 else (0,) if sides[0] == 2 else ())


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
