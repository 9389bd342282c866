"""The trees that formulas are. `formulas` has what is done with them.

A solve writes down a few hundred nodes before it can start, so these classes are made to be cheap.
"""

import ctypes
from collections.abc import Callable, Hashable, Iterator, Sequence
from itertools import accumulate, count
from operator import add, mul, neg, sub, truediv
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Data: TypeAlias = float | Array  # one number for all entries, or one for each
Expression: TypeAlias = "Formula | float"
Operand: TypeAlias = "Formula | float | Array"
Stages: TypeAlias = "list[Stage]"

TILE = 2048  # entries. Sums are kept tile by tile, so their bits do not depend on the threads

_forms: dict[Hashable, int] = {}
_serial = count(1)
_NUMBERS = float, int
_MOST_LEAVES = 64  # beyond which a formula lists each just once
_SIMPLIFIED: dict[str, Any] = {"add": add, "sub": sub, "mul": mul, "div": truediv, "neg": neg}
_MASK_FORM = -2  # of an int8 array


class Leaf(NamedTuple):
    """A number, or a stretch of an array."""

    key: int  # the same for the same number or stretch
    word: float  # the number, or the address
    end: int
    shift: int  # how far a stencil has moved it
    needs: tuple["Stage", ...]  # the stages that fill it, if a formula made it
    buffer: NDArray[Any] | None


class Stage:
    """One thing that a program does. `size` is that of its loop, if it has one."""

    size: int | None = None
    leaves: Sequence[Leaf] = ()  # what it reads
    when: "Variable | None" = None  # it is skipped while that is 0


class Formula:
    """`size` is None for a single number, which stands for every entry of a vector.

    Two formulas have the same `form` if they differ only in their `leaves`.
    """

    __slots__ = ("args", "form", "leaves", "op", "size")
    __array_ufunc__ = None  # so that an array on the left leaves the arithmetic to us

    def __init__(self, op: str, args: Sequence["Formula"], size: int | None) -> None:
        self.op, self.args, self.size = op, args, size
        key: tuple[Hashable, ...] = (op,)
        leaves: tuple[Leaf, ...] = ()
        for each in args:
            key += (each.form,)
            leaves += each.leaves
        if len(leaves) > _MOST_LEAVES:  # or else each shared part would double them
            leaves, places = _distinct(leaves)
            key += (places,)
        self.form: int = _forms.get(key) or _forms.setdefault(key, next(_serial))
        self.leaves: tuple[Leaf, ...] = leaves

    def __add__(self, other: Operand) -> "Formula":
        return self if is_zero(other) else operation("add", self, other)

    def __sub__(self, other: Operand) -> "Formula":
        return self if is_zero(other) else operation("sub", self, other)

    def __rsub__(self, other: Operand) -> "Formula":
        return -self if is_zero(other) else operation("sub", other, self)

    def __mul__(self, other: Operand) -> "Formula":
        if other is ZERO or (isinstance(other, _NUMBERS) and other in (0, 1)):
            return self if other == 1 else ZERO
        return operation("mul", self, other)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self, other: Operand) -> "Formula":
        if isinstance(other, _NUMBERS) and 1e-300 < other < 1e300:
            return self * (1 / other)  # a product is faster
        if self.size is not None and (other := wrapped(other)).size is None:
            return self * (1.0 / other)
        return operation("div", self, other)

    def __rtruediv__(self, other: Operand) -> "Formula":
        return operation("div", other, self)

    def __neg__(self) -> "Formula":
        return operation("neg", self)

    def __abs__(self) -> "Formula":
        return operation("abs", self)

    def __lt__(self, other: Operand) -> "Formula":
        return operation("less", self, other)

    def __gt__(self, other: Operand) -> "Formula":
        return operation("less", other, self)

    def __bool__(self) -> NoReturn:
        raise TypeError("a formula has no value yet, so it cannot decide an `if`. Use `where`")

    def window(self, start: int, size: int, shift: int = 0) -> "Formula":
        """`size` of the entries, from `start + shift` on."""
        return _windowed(self, (start, size, shift), {})


def _distinct(leaves: Sequence[Leaf]) -> tuple[tuple[Leaf, ...], tuple[int, ...]]:
    """Each leaf once, and where among those each of the given ones is."""
    kept = {(leaf.key, leaf.needs): leaf for leaf in leaves}
    places = {key: place for place, key in enumerate(kept)}
    return tuple(kept.values()), tuple(places[leaf.key, leaf.needs] for leaf in leaves)


def _windowed(v: Formula, stretch: tuple[int, int, int], done: dict[int, Formula]) -> Formula:
    if v.size is None:
        return v
    if isinstance(v, Stored | Computed):
        return v.window(*stretch)
    if id(v) not in done:
        done[id(v)] = Formula(v.op, [_windowed(each, stretch, done) for each in v.args], stretch[1])
    return done[id(v)]


class Number(Formula):
    __slots__ = ()

    def __init__(self, value: float) -> None:
        self.op, self.size, self.form = "number", None, 0
        self.leaves = (tuple.__new__(Leaf, (-next(_serial), value, 0, 0, (), None)),)


class _Zero(Number):
    """What `0 * x` is. It leaves no trace in a sum or a product."""

    __slots__ = ()

    def __add__(self, other: Operand) -> Formula:
        if is_zero(other):
            return self
        return other if isinstance(other, Formula) else wrapped(other)

    def __sub__(self, other: Operand) -> Formula:
        return -(self + other)

    def __mul__(self, other: Operand) -> Formula:
        return self

    def __neg__(self) -> Formula:
        return self

    __radd__, __rsub__, __rmul__ = __add__, __add__, __mul__


ZERO = _Zero(0.0)


def is_zero(v: Operand) -> bool:
    return v is ZERO or (isinstance(v, _NUMBERS) and not v)


class Planes(Formula):
    """Formulas of one size, end to end, as the components of a gradient are."""

    __slots__ = ()

    def __init__(self, parts: Sequence[Operand]) -> None:
        self.args = [plane for each in parts for plane in planes(wrapped(each))]
        self.size = len(self.args) * (self.args[0].size or 0)


class Segments(Formula):
    """Formulas end to end, as the parts of x are. One may be a number, for all of its stretch."""

    __slots__ = ("spans",)

    def __init__(self, parts: Sequence[Operand], sizes: Sequence[int]) -> None:
        self.args, self.size = list(map(wrapped, parts)), sum(sizes)
        self.spans = list(zip(accumulate(sizes, initial=0), sizes, strict=False))

    def window(self, start: int, size: int, shift: int = 0) -> Formula:
        return self.args[self.spans.index((start + shift, size))]

    def applying(self, op: str, operands: Sequence[Operand]) -> "Segments":
        given = list(map(wrapped, operands))
        rows = ([each.window(*span) for each in given] for span in self.spans)
        results = [
            _SIMPLIFIED[op](*row) if op in _SIMPLIFIED else operation(op, *row) for row in rows
        ]
        return Segments(results, [size for _, size in self.spans])


class Stored(Formula):
    """An array, or a stretch of it."""

    __slots__ = ("address", "buffer", "start")

    def __init__(self, buffer: NDArray[Any]) -> None:
        is_flat = buffer.ndim == 1 and (buffer.strides[0] == buffer.itemsize or buffer.size <= 1)
        if not is_flat or buffer.dtype.char not in "dfb":
            found = f"{buffer.dtype} of shape {buffer.shape} and strides {buffer.strides}"
            raise TypeError(f"a formula takes flat, contiguous arrays of floats, and not {found}")
        self._point(buffer, address_in(buffer), 0, len(buffer), 0, ())

    def _point(
        self,
        buffer: NDArray[Any],
        address: int,
        start: int,
        size: int | None,
        shift: int,
        needs: tuple[Stage, ...],
    ) -> None:
        self.op, self.size = "load", size
        self.buffer, self.address, self.start = buffer, address, start
        step, single = buffer.itemsize, size is None
        self.form = -2 * step - single
        end = address + step * (1 if size is None else size)
        leaf = 2 * address + single, address, end, shift, needs, buffer
        self.leaves = (tuple.__new__(Leaf, leaf),)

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

    def after(self, stages: Sequence[Stage]) -> "Stored":
        """The same, for a formula that needs those stages to have filled it."""
        same = Stored.__new__(Stored)
        same._point(self.buffer, self.address, self.start, self.size, 0, tuple(stages))
        return same


class _Slab:
    """Variables are cut from a larger array, since asking NumPy for an address is slow."""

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
        slab = _slab
        while (start := next(slab.taken)) >= _Slab.SIZE:
            slab = _slab = _Slab()
        self._point(slab.buffer, slab.address + 8 * start, start, None, 0, ())
        if value:
            self.value = value

    @classmethod
    def each_of(cls, array: Array) -> list["Variable"]:
        """One for each entry, so that Python can read them all at once."""
        address, variables = address_in(array), [cls.__new__(cls) for _ in range(len(array))]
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

    def __init__(self, size: int, dtype: DTypeLike, stages: Callable[[Stored], Stages]) -> None:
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

    def __add__(self, other: Operand) -> Formula:
        if type(other) is Reduced and self._is_like(other):
            return Reduced("sum", self.vector + other.vector)
        return Formula.__add__(self, other)

    def __sub__(self, other: Operand) -> Formula:
        if type(other) is Reduced and self._is_like(other):
            return Reduced("sum", self.vector - other.vector)
        return Formula.__sub__(self, other)

    def _is_like(self, other: "Reduced") -> bool:
        return self.action == other.action == "sum" and other.vector.size == self.vector.size


class Statement(Stage):
    """The least that a program can do: store formulas, or reduce one to a number for each tile.

    All values are worked out before any is stored.
    """

    def __init__(self, action: str, targets: Sequence[Stored], values: Sequence[Formula]) -> None:
        self.action, self.targets, self.values = action, targets, values
        self.size = (targets if action == "store" else values)[0].size
        form: tuple[Hashable, ...] = (action,)
        leaves: tuple[Leaf, ...] = ()
        self.writes: tuple[Leaf, ...] = ()
        for target, value in zip(targets, values, strict=True):
            if value.size not in (None, self.size):
                raise ValueError(f"{value.size} entries cannot be assigned to {self.size or 1}")
            form += target.form, value.form
            leaves += value.leaves
            self.writes += target.leaves
        self.form, self.leaves = form, leaves


def address_in(array: NDArray[Any]) -> int:
    """Of its first entry. NumPy's own way takes three times as long."""
    try:
        return ctypes.addressof(ctypes.c_char.from_buffer(array))  # type: ignore[arg-type]
    except (TypeError, ValueError):  # it is empty, or read-only
        return array.ctypes.data


def tiles(size: int | None) -> int:
    return -(-size // TILE) if size else 1


def wrapped(value: Operand) -> Formula:
    if isinstance(value, Formula):
        return value.stored if type(value) is Computed or type(value) is Reduced else value
    return Stored(value) if type(value) is np.ndarray and value.ndim else Number(float(value))


def operation(op: str, *operands: Operand) -> Formula:
    args: list[Formula] = []
    size = None
    for each in operands:
        if type(each) is not Formula and type(each) is not Stored:
            if type(each) is Segments:
                return each.applying(op, operands)
            if type(each) is Planes:
                return Planes([operation(op, *row) for row in by_plane(operands)])
            each = wrapped(each)
        if each.op == "less" or each.form == _MASK_FORM:
            _check_place(each, op, len(args))
        if each.size is not None:
            if size not in (None, each.size):
                raise ValueError(f"a formula has vectors of {size} and of {each.size} entries")
            size = each.size
        args.append(each)
    return Formula(op, args, size)


def _check_place(operand: Formula, op: str, place: int) -> None:
    if operand.op == "less" and (op, place) != ("where", 0):
        raise TypeError("a comparison is not a number. It can only be the condition of `where`")
    if operand.op != "less" and (op, place) != ("mask", 1):
        raise TypeError("an array of int8 is not of floats. It can only be the mask of `masked`")


def by_plane(operands: Sequence[Operand]) -> Iterator[tuple[Formula, ...]]:
    """What is a number, or as long as one plane, goes with each plane."""
    args = list(map(wrapped, operands))
    size = min(each.args[0].size or 0 for each in args if type(each) is Planes)
    count = max(_count_of_planes(each, size) for each in args)
    columns = []
    for each in args:
        is_shared = type(each) is not Planes and each.size in (None, size)
        columns.append([each] * count if is_shared else planes(each, count))
    return zip(*columns, strict=True)


def _count_of_planes(v: Formula, size: int) -> int:
    if size:
        return (v.size or 0) // size
    return len(v.args) if type(v) is Planes else 0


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
