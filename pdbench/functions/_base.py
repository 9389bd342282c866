"""What a convex function is: a few formulas, and what it says of itself."""

import copy
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbench._arrays import number_array
from pdbench._checks import InputError, number
from pdbench._kernels.formulas import (
    Array,
    Data,
    Expression,
    Formula,
    Operand,
    Planes,
    Stored,
    Variable,
    clip,
    largest,
    planes,
)
from pdbench._kernels.program import Reading, evaluated
from pdbench.operators._layout import Layout, agree

# A projection lands on a domain's border only to within rounding.
ROUNDING = 1e-14
BEYOND = 1e60  # any bound
Kind = Literal["point", "bound", "weight"]


class Function(ABC):
    """A convex function h with a cheap prox. A new one writes the first three formulas."""

    strong_convexity = 0.0
    smoothness = math.inf  # the Lipschitz constant of the gradient
    group: int | None = 1  # how many entries its prox couples. None is all
    polyhedral = False
    lower: Data = -math.inf  # with `upper`, the constraint that is part of it
    upper: Data = math.inf
    # Where it does not grow as an entry goes down, and where not as it goes up.
    flat_sides: tuple[Any, Any] = False, False
    centred = False  # whether it is least at 0, so that y stays 0 on an empty row
    has_conjugate = True
    is_round = False  # whether its constraint has an inside, and a smooth border
    is_tilted = False  # whether 0 is outside the domain of h*, so that scaling y down is no cure
    takes_complex = False
    takes_single = True  # whether its formulas work in the precision of their arrays

    @abstractmethod
    def value_of(self, x: Formula) -> Expression:
        """h(x), without its constraint."""

    @abstractmethod
    def prox_of(self, v: Formula, step: Operand) -> Formula:
        """argmin over x of step · h(x) + ‖x − v‖² / 2."""

    @abstractmethod
    def conjugate_of(self, y: Formula) -> Expression:
        """h*(y), for a y in its domain."""

    def gauge_of(self, y: Formula) -> Expression:
        """What y must be divided by to lie in the domain of h*, if that is over 1."""
        return 0.0

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return v - step * self.prox_of(v / step, 1 / step)  # Moreau's identity

    def conjugate_nearest_of(self, y: Formula) -> Formula:
        """The nearest point of the domain of h*."""
        return self.conjugate_prox_of(y, Variable(2e-38))  # about the least float32

    def gradient_of(self, x: Formula) -> Formula:
        """For a smooth h."""
        raise NotImplementedError

    def slope_of(self, x: Formula) -> Expression:
        """About how long a subgradient at x is. 0 if there is no telling."""
        return 0.0

    @property
    def constrained(self) -> bool:
        return anywhere(self.lower > -math.inf) or anywhere(self.upper < math.inf)

    @property
    def coercive(self) -> bool:
        """Then any y, scaled down, is in the domain of h*."""
        return not any(map(anywhere, self.flat_sides))

    def nearest_of(self, x: Formula) -> Formula:
        """The nearest point that meets the constraint."""
        return clip(x, self.lower, self.upper)

    def excess_of(self, x: Formula) -> Expression:
        """Above 0 if x breaks the constraint by more than rounding."""
        return largest(abs(x - self.nearest_of(x)) - ROUNDING * abs(x)) if self.constrained else 0.0

    def bounded_part(self, v: Array) -> Array:
        """A direction, less the part of it along which the constraint sets no limit."""
        return np.where(np.where(v > 0, np.isfinite(self.upper), np.isfinite(self.lower)), v, 0.0)

    def support_terms(self, v: Array) -> Array:
        """They add up to the largest ⟨v, x⟩ that the constraint allows, for such a part."""
        far = BEYOND * v
        return np.multiply(v, far.clip(self.lower, self.upper, out=far), out=far)

    def evened(self, v: Array) -> Array:
        """Each entry becomes the mean over those that the prox couples with it."""
        if self.group == 1:
            return v
        groups = v.reshape((self.group, -1) if self.group else (-1, 1))
        return np.broadcast_to(groups.mean(axis=0), groups.shape).ravel()

    def steps_of(self, evened: Stored) -> Formula:
        """A step for each entry, in the form that its proxes take."""
        return (
            planes(evened, self.group)[0] if self.group else Variable.each_of(evened.array[:1])[0]
        )

    def grouped(self, v: Formula) -> Formula:
        """So that such steps go with it."""
        return Planes(planes(v, self.group)) if self.group else v

    @property
    def parts(self) -> Sequence["Function"]:
        """Of an f, one for each part of x."""
        return [self]

    def value(self, x: ArrayLike) -> float:
        """The function at x."""
        h, _, flat = self._at(x)
        value, excess = Reading([h.value_of(flat), h.excess_of(flat)])()
        return math.inf if excess > 0 else value

    def conjugate(self, y: ArrayLike) -> float:
        """Its convex conjugate at y."""
        h, _, flat = self._at(y)
        value, gauge = Reading([h.conjugate_of(flat), h.gauge_of(flat)])()
        return math.inf if gauge > 1 + ROUNDING else value

    def prox(self, v: ArrayLike, step: float) -> NDArray[Any]:
        """argmin over x of step · h(x) + ‖x − v‖² / 2."""
        h, layout, flat = self._at(v)
        return _moved(h.prox_of, layout, flat, step).reshape(np.shape(v))

    def prox_conjugate(self, v: ArrayLike, step: float) -> NDArray[Any]:
        """The same for its conjugate."""
        h, layout, flat = self._at(v)
        return _moved(h.conjugate_prox_of, layout, flat, step).reshape(np.shape(v))

    layout: Layout | None = None  # of its argument, once it is part of a problem

    def _at(self, given: ArrayLike) -> tuple["Function", Layout, Stored]:
        v = number_array("the argument", given)
        layout = self.layout or Layout(v.shape, complex=np.iscomplexobj(v) or self.has_complex_data)
        if v.size != layout.entries:
            raise InputError(f"the argument has {v.size} entries, not {layout.entries}")
        h = self if self.layout else self.fitted(layout, "the argument has")
        return h, layout, Stored(np.ascontiguousarray(layout.flat(v)))

    def data(self, name: str, values: ArrayLike, kind: Kind = "point", label: str = "") -> Data:
        """An argument with a number for each entry, or one for all. Keep it as attribute `name`."""
        label = label or name
        if kind == "weight" and np.ndim(values) == 0:
            values = number(label, values.item() if isinstance(values, np.ndarray) else values)
        real = not (kind == "point" and self.takes_complex)
        array = number_array(label, values, infinite=kind == "bound", real=real)
        if kind == "weight" and array.min(initial=0) < 0:
            raise InputError(f"{label} must be at least 0, but has {array.min():g}")
        for other, (_, other_label) in self._data.items():
            if array.ndim and np.ndim(known := getattr(self, other)):
                self._check(known, array.shape, f"{label} has", other_label)
        self._data[name] = kind, label
        return array if array.ndim else array.item()

    @property
    def _data(self) -> dict[str, tuple[Kind, str]]:
        return vars(self).setdefault("_kinds", {})

    @property
    def has_complex_data(self) -> bool:
        return any(np.iscomplexobj(getattr(self, name)) for name in self._data)

    def fitted(self, layout: Layout, subject: str) -> Self:
        """A copy for an argument that lies in that way. `subject` names it: "x has"."""
        if layout.complex and not self.takes_complex:
            raise InputError(
                f"{type(self).__name__} takes real numbers, but {subject} complex ones"
            )
        if self.has_complex_data and not layout.complex:
            raise InputError(f"{type(self).__name__} has complex data, but {subject} real numbers")
        if self.layout == layout:
            return self
        h = self._copy(layout)
        for name, (kind, label) in self._data.items():
            values = getattr(self, name)
            if np.ndim(values):
                self._check(values, layout.shape, subject, label)
                values = layout.flat(
                    values * (1 + 1j) if layout.complex and kind != "point" else values
                )
            elif layout.complex and kind == "point" and values:
                values = layout.flat(np.full(layout.shape, values))
            setattr(h, name, np.ascontiguousarray(values) if np.ndim(values) else np.real(values))
        return h

    def restricted(self, entries: NDArray[np.intp]) -> Self:
        """A fitted function that goes by entry, on only those."""
        h = self._copy(Layout(entries.shape))
        for name in self._data:
            if np.ndim(values := getattr(self, name)):
                setattr(h, name, values[entries])
        return h

    def _copy(self, layout: Layout) -> Self:
        h = copy.copy(self)
        h.layout = layout
        return h

    def _check(self, data: NDArray[Any], shape: tuple[int, ...], subject: str, label: str) -> None:
        name = type(self).__name__
        if data.size != math.prod(shape):
            raise InputError(f"{name} is of {data.size} entries, but {subject} {math.prod(shape)}")
        if not agree(data.shape, shape):
            place = subject.replace("the rows of", "the result of").replace("number", "has")
            raise InputError(f"{name}'s {label} has shape {data.shape}, but {place} shape {shape}")


def _moved(prox_of: Callable[..., Any], layout: Layout, v: Stored, step: float) -> NDArray[Any]:
    formula = prox_of(v, Variable(number("step", step, positive=True)))
    return layout.shaped(evaluated(formula, layout.size))


def inverse(weight: Data) -> Data:
    """1/weight, or 0 where the weight is 0."""
    if not isinstance(weight, np.ndarray):
        return 1 / weight if weight else 0.0
    return np.divide(1, weight, out=np.zeros(weight.shape), where=weight != 0)


def anywhere(holds: bool | NDArray[np.bool_]) -> bool:
    """As `np.any`, which is slow for one number."""
    return bool(holds.any() if isinstance(holds, np.ndarray) else holds)


def spread_length(data: Data, size: int | None) -> float:
    """The norm of data that may be one number for `size` entries."""
    return math.sqrt(np.mean(np.square(data)) * size) if size else 0.0
