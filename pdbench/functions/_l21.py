import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pdbench._checks import InputError, number, whole
from pdbench._kernels.formulas import (
    Data,
    Expression,
    Formula,
    Operand,
    Planes,
    across,
    largest,
    maximum,
    minimum,
    planes,
    sqrt,
    total,
    where,
)
from pdbench.functions._base import Function, inverse, spread_length
from pdbench.operators._layout import Layout

MOST_COMPONENTS = 64


class Lengths(Function):
    """Σ weight_i · ‖x_i − b_i‖, where vector x_i has an entry in each of `group` equal parts."""

    takes_complex = True
    group: int

    def __init__(self, layout: Layout, group: int, weight: Data, b: Data = 0.0) -> None:
        self.layout, self.group, self.weight, self.b = layout, group, weight, b
        self.centred = not np.any(b)

    @property
    def flat_sides(self) -> tuple[Any, Any]:  # type: ignore[override]
        unweighted = self.weight == 0
        return (np.tile(unweighted, self.group) if np.ndim(unweighted) else unweighted,) * 2

    def _vectors(self, v: Formula) -> tuple[Formula, Formula]:
        """The vectors, and their squared lengths."""
        vectors = Planes(planes(v, self.group))
        return vectors, across(vectors * vectors)

    def value_of(self, x: Formula) -> Expression:
        return total(self.weight * sqrt(self._vectors(x - self.b)[1]))

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        offset, squares = self._vectors(v - self.b)
        distance, most = sqrt(squares), step * self.weight
        return self.b + where(distance > most, 1 - most / distance, 0.0) * offset

    def conjugate_of(self, y: Formula) -> Expression:
        return total(self.b * y)

    def gauge_of(self, y: Formula) -> Expression:
        return sqrt(largest(self._vectors(y)[1] / self.weight**2))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        moved, squares = self._vectors(v - step * self.b)
        least = self.weight if np.all(self.weight) else self.weight + (self.weight == 0)
        return self.weight / maximum(sqrt(squares), least) * moved

    def slope_of(self, x: Formula) -> Expression:
        return spread_length(self.weight, (x.size or 0) // self.group)


class L21(Lengths):
    """Σ weight_i · ‖x_i‖, over the vectors x_i whose components its operator declares.

    Of a `Gradient`, this is the total variation. A bare vector is `components` equal parts, end to
    end. By default those are two halves, u and v, and then x_i = (u_i, v_i).

    With `delta`, it is Huber's: a length r counts r²/(2 delta) up to delta, then r − delta/2.
    """

    components: int | None = None

    def __init__(
        self, weight: ArrayLike = 1.0, components: int | None = None, delta: float = 0.0
    ) -> None:
        if np.ndim(weight) == 0:
            number("weight", np.asarray(weight).item(), positive=True)
        if components is not None:
            self.components = whole("components", components, least=2)
            if self.components > MOST_COMPONENTS:
                raise InputError(f"components must be at most {MOST_COMPONENTS}, not {components}")
        self.group = self.components or 2
        self.weight, self.b = self.data("weight", weight, "weight"), 0.0
        self.centred, self.delta = True, number("delta", delta)
        if self.delta:
            self.smoothness = float(np.max(self.weight)) / self.delta

    def value_of(self, x: Formula) -> Expression:
        if not self.delta:
            return super().value_of(x)
        lengths = sqrt(self._vectors(x)[1])
        within = minimum(lengths, self.delta)
        return total(self.weight * within * (lengths - 0.5 * within) / self.delta)

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        if not self.delta:
            return super().prox_of(v, step)
        (vectors, squares), most = self._vectors(v), step * self.weight
        return (1 - most / maximum(sqrt(squares), self.delta + most)) * vectors

    def conjugate_of(self, y: Formula) -> Expression:
        return (
            total(self._vectors(y)[1] * (0.5 * self.delta * inverse(self.weight)))
            if self.delta
            else 0.0
        )

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        if not self.delta:
            return super().conjugate_prox_of(v, step)
        vectors, squares = self._vectors(v)
        return self.weight / maximum(sqrt(squares), self.weight + step * self.delta) * vectors

    def gradient_of(self, x: Formula) -> Formula:
        vectors, squares = self._vectors(x)
        return self.weight / maximum(sqrt(squares), self.delta) * vectors

    def fitted(self, layout: Layout, subject: str) -> Self:
        if layout.components:
            count = self._declared_count(layout, layout.components)
            places = tuple(n for a, n in enumerate(layout.shape) if a not in layout.components)
        else:
            count = self._count_of_parts(layout, subject)
            places = (layout.entries // count,)
        h = self._copy(layout)
        h.group = count * (1 + layout.complex)
        if isinstance(self.weight, np.ndarray):
            self._check(self.weight, places, "the field of vectors has", "weight")
            h.weight = self.weight.ravel()
        return h

    def _declared_count(self, layout: Layout, axes: tuple[int, ...]) -> int:
        count = math.prod(layout.shape[axis] for axis in axes)
        if self.components not in (None, count):
            raise InputError(
                f"L21 has components={self.components}, but the operator gives {count}, in shape "
                f"{layout.shape}"
            )
        if count > MOST_COMPONENTS:
            raise InputError(
                f"L21 needs an axis of up to {MOST_COMPONENTS} components before the picture's "
                f"axes, as a gradient adds, but the operator gives just shape {layout.shape}. "
                "For one difference a pixel, use L1"
            )
        return count

    def _count_of_parts(self, layout: Layout, subject: str) -> int:
        if self.components is None and layout.components == ():
            raise InputError(
                f"L21 cannot tell how many components there are in shape {layout.shape}. Say how "
                "many, as L21(components=3) does for a stack of three derivatives. For one "
                "difference a pixel, use L1"
            )
        if self.components and layout.order:
            raise InputError("L21 takes no `components` of a picture with its channels last")
        count = self.components or 2
        if layout.entries % count:
            wanted = "an even number of" if count == 2 else f"a multiple of {count}"
            raise InputError(f"L21 takes {wanted} entries, but {subject} {layout.entries}")
        return count
