"""The trees that formulas are. `formulas` has what is done with them.

A solve writes down a few hundred nodes before it can start, so these classes are made to be cheap.
"""

import ctypes
from collections.abc import Callable, Hashable, Sequence
from itertools import count
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Operand: TypeAlias = Any  # a formula, an array or a number

TILE = 2048  # entries. Sums are kept tile by tile, so their bits do not depend on the threads

_forms: dict[Hashable, int] = {}
_serial = count(1)
_NUMBERS = float, int


class Leaf(NamedTuple):
    """A number, or a stretch of an array."""

    key: int  # the same for the same number or stretch
    word: Any  # the number, or the address
    end: int
    shift: int  # how far a stencil has moved it
    needs: tuple[Any, ...]  # the stages that fill it, if a formula made it
    buffer: Any


class Formula:
    """`size` is None for a single number, which stands for every entry of a vector.

    Two formulas have the same `form` if they differ only in their `leaves`.
    """

    __slots__ = ("args", "form", "leaves", "op", "size")
    __array_ufunc__ = None  # so that an array on the left leaves the arithmetic to us

    def __init__(self, op: str, args: Sequence[Any], size: int | None) -> None:
        self.op, self.args, self.size = op, args, size
        key: tuple[Any, ...] = (op,)
        leaves: tuple[Leaf, ...] = ()
        for each in args:
            key += (each.form,)
            leaves += each.leaves
        self.form, self.leaves = _forms.get(key) or _forms.setdefault(key, next(_serial)), leaves

    def __add__(self, other: Operand) -> Operand:
        return self if isinstance(other, _NUMBERS) and not other else operation("add", self, other)

    def __sub__(self, other: Operand) -> Operand:
        return self if isinstance(other, _NUMBERS) and not other else operation("sub", self, other)

    def __rsub__(self, other: Operand) -> Operand:
        return -self if isinstance(other, _NUMBERS) and not other else operation("sub", other, self)

    def __mul__(self, other: Operand) -> Operand:
        if isinstance(other, _NUMBERS) and other in (0, 1):
            return self if other else 0.0
        return operation("mul", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> Operand:
        if isinstance(other, _NUMBERS) and 1e-300 < other < 1e300:
            return self * (1 / other)  # a product is faster
        if self.size is not None and (other := wrapped(other)).size is None:
            return self * (1.0 / other)
        return operation("div", self, other)

    def __rtruediv__(self, other: Operand) -> Operand:
        return operation("div", other, self)

    def __neg__(self) -> Operand:
        return operation("neg", self)

    def __abs__(self) -> Operand:
        return operation("abs", self)

    def __lt__(self, other: Operand) -> Operand:
        return operation("less", self, other)

    def __gt__(self, other: Operand) -> Operand:
        return operation("less", other, self)

    def window(self, start: int, size: int, shift: int = 0) -> "Formula":
        """`size` of the entries, from `start + shift` on."""
        if self.size is None:
            return self
        return Formula(self.op, [each.window(start, size, shift) for each in self.args], size)


class Number(Formula):
    __slots__ = ()

    def __init__(self, value: float) -> None:
        self.op, self.size, self.form = "number", None, 0
        self.leaves = (tuple.__new__(Leaf, (-next(_serial), value, 0, 0, (), None)),)


class Planes(Formula):
    """Formulas of one size, end to end, as the components of a gradient are."""

    __slots__ = ()

    def __init__(self, parts: Sequence[Formula]) -> None:
        self.args = [plane for each in parts for plane in planes(wrapped(each))]
        self.size = len(self.args) * self.args[0].size


class Stored(Formula):
    """An array, or a stretch of it."""

    __slots__ = ("address", "buffer", "start")

    def __init__(self, buffer: NDArray[Any]) -> None:
        assert buffer.strides == (buffer.itemsize,) or buffer.size <= 1
        self._point(buffer, address_in(buffer), 0, len(buffer), 0, ())

    def _point(
        self, buffer: Any, address: int, start: int, size: int | None, shift: int, needs: Any
    ) -> None:
        self.op, self.buffer, self.address, self.start, self.size = (
            "load",
            buffer,
            address,
            start,
            size,
        )
        step, single = buffer.itemsize, size is None
        self.form = -2 * step - single
        end = address + step * (1 if size is None else size)
        self.leaves = (
            tuple.__new__(Leaf, (2 * address + single, address, end, shift, needs, buffer)),
        )

    @property
    def array(self) -> NDArray[Any]:
        return self.buffer[self.start : self.start + (1 if self.size is None else self.size)]

    def window(self, start: int, size: int, shift: int = 0) -> "Stored":
        if self.size is None:
            return self
        part, leaf, start = Stored.__new__(Stored), self.leaves[0], start + shift
        assert 0 <= self.start + start <= len(self.buffer) - size, "a stencil must give its radius"
        address = self.address + start * self.buffer.itemsize
        part._point(self.buffer, address, self.start + start, size, leaf.shift + shift, leaf.needs)
        return part

    def after(self, stages: Sequence[Any]) -> "Stored":
        """The same, for a formula that needs those stages to have filled it."""
        same = Stored.__new__(Stored)
        same._point(self.buffer, self.address, self.start, self.size, 0, tuple(stages))
        return same


class _Slab:
    """Small arrays are cut from a larger one, since asking NumPy for an address is slow."""

    SIZE = 512

    def __init__(self) -> None:
        self.buffer, self.taken = np.zeros(self.SIZE), count()
        self.address = self.buffer.ctypes.data


_slab = _Slab()


class Variable(Stored):
    """A number that may change between runs of a program."""

    __slots__ = ()

    def __init__(self, value: float = 0.0) -> None:
        global _slab
        while (start := next((slab := _slab).taken)) >= _Slab.SIZE:
            _slab = _Slab()
        self._point(slab.buffer, slab.address + 8 * start, start, None, 0, ())
        if value:
            self.value = value

    @classmethod
    def each_of(cls, array: Array) -> list["Variable"]:
        """One for each entry, so that Python can read them all at once."""
        address, variables = address_in(array), [cls.__new__(cls) for _ in array]
        for k, each in enumerate(variables):
            each._point(array, address + 8 * k, k, None, 0, ())
        return variables

    @property
    def value(self) -> float:
        return self.buffer.item(self.start)

    @value.setter
    def value(self, value: float) -> None:
        self.buffer[self.start] = value


class Computed(Formula):
    """A vector that takes stages of its own, such as a product with a matrix.

    `stages(out)` gives them, in any order. It gets an array of its own only if no `assign` offers
    it one.
    """

    __slots__ = ("_stored", "dtype", "stages")

    def __init__(self, size: int, dtype: DTypeLike, stages: Callable[[Stored], list[Any]]) -> None:
        self.size, self.dtype, self.stages = size, dtype, stages
        self._stored: Stored | None = None

    @property
    def stored(self) -> Stored:
        if self._stored is None:
            out = Stored(np.zeros(self.size or 0, self.dtype))
            self._stored = out.after(self.stages(out))
        return self._stored

    def window(self, start: int, size: int, shift: int = 0) -> Stored:
        return self.stored.window(start, size, shift)


class Reduced(Formula):
    """The sum or the maximum of a vector's entries.

    Sums of one size are added entry by entry, which loses fewer digits where they cancel.
    """

    __slots__ = ("_stored", "action", "vector")

    def __init__(self, action: str, vector: Formula) -> None:
        self.size, self.action, self.vector = None, action, vector
        self._stored: Stored | None = None

    @property
    def stored(self) -> Stored:
        vector = self.vector
        while self._stored is None:
            count = tiles(vector.size)
            by_tile = Stored(np.zeros(count)) if count > 1 else Variable()
            vector = by_tile.after([Statement(self.action, [by_tile], [vector])])
            self._stored = vector if count == 1 else None
        return self._stored

    def __add__(self, other: Operand) -> Operand:
        like = self._like(other)
        return Reduced("sum", self.vector + other.vector) if like else Formula.__add__(self, other)

    def __sub__(self, other: Operand) -> Operand:
        like = self._like(other)
        return Reduced("sum", self.vector - other.vector) if like else Formula.__sub__(self, other)

    def _like(self, other: Operand) -> bool:
        both = type(other) is Reduced and self.action == other.action == "sum"
        return both and other.vector.size == self.vector.size


class Statement:
    """The least that a program can do: store formulas, or reduce one to a number for each tile.

    All values are worked out before any is stored.
    """

    __slots__ = ("action", "form", "leaves", "size", "targets", "values", "when", "writes")

    def __init__(self, action: str, targets: Sequence[Any], values: Sequence[Formula]) -> None:
        self.action, self.targets, self.values = action, targets, values
        self.size = (targets if action == "store" else values)[0].size
        self.when: Variable | None = None
        form: tuple[Any, ...] = (action,)
        self.leaves: tuple[Leaf, ...] = ()
        self.writes: tuple[Leaf, ...] = ()
        for target, value in zip(targets, values, strict=True):
            form += target.form, value.form
            self.leaves += value.leaves
            self.writes += target.leaves
        self.form = form


def address_in(array: NDArray[Any]) -> int:
    """Of its first entry. NumPy's own way takes three times as long."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # it is empty, or read-only
        return array.ctypes.data


def tiles(size: int | None) -> int:
    return -(-size // TILE) if size else 1


def wrapped(value: Operand) -> Formula:
    kind = type(value)
    if kind is Computed or kind is Reduced:
        return value.stored
    if isinstance(value, Formula):
        return value
    return Stored(value) if kind is np.ndarray and value.ndim else Number(float(value))


def operation(op: str, *operands: Operand) -> Formula:
    args, size = [], None
    for each in operands:
        if type(each) is not Formula and type(each) is not Stored:
            if type(each) is Planes:
                return Planes([operation(op, *row) for row in by_plane(operands)])
            each = wrapped(each)
        if each.size is not None:
            assert size is None or size == each.size
            size = each.size
        args.append(each)
    return Formula(op, args, size)


def by_plane(operands: Sequence[Operand]) -> Any:
    """What is a number, or as long as one plane, goes with each plane."""
    args = list(map(wrapped, operands))
    size = min(each.args[0].size for each in args if type(each) is Planes)
    count = max(
        len(each.args) * (each.args[0].size // size if size else 1) if type(each) is Planes
        else (each.size or 0) // max(size, 1)
        for each in args
    )  # fmt: skip
    columns = [
        planes(each, count)
        if type(each) is Planes or each.size not in (None, size)
        else [each] * count
        for each in args
    ]
    return zip(*columns, strict=True)


def planes(v: Formula, count: int | None = None) -> Sequence[Formula]:
    """v as that many equal parts, or as those that it has."""
    parts = v.args if type(v) is Planes else (v,)
    if count is None or count == len(parts):
        return parts
    if count < len(parts):
        each = len(parts) // count
        return [Planes(parts[k : k + each]) for k in range(0, len(parts), each)]
    size = (v.size or 0) // count
    return [part.window(k * size, size) for part in parts for k in range(count // len(parts))]
