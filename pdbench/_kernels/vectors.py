"""Vectors as kernels see them.

A vector is whatever `at` can read: an array, one number for every entry, None for zeros, or a
form that works its entries out on demand. Loops over such forms fuse into one pass. An entry is
a float, or a `Pair` where a function couples two rows, as total variation does.
"""

import operator
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, overload
from numpy.typing import NDArray

from pdbench._kernels.jit import INLINED, generic, inline

Array: TypeAlias = NDArray[np.float64]
# Numba checks these by type when it compiles; mypy cannot follow it.
Vector: TypeAlias = Any
Entry: TypeAlias = Any
Form: TypeAlias = Any


def at(v: Vector, i: int) -> Entry:
    """Entry i of v."""
    raise NotImplementedError("only for kernels")


@overload(at, jit_options=INLINED, strict=False)
def _at(v: Any, i: Any) -> Any:
    if isinstance(v, types.Array):
        # An unsigned index needs no test for negative values, and so the loop vectorises.
        return lambda v, i: v[np.uint64(i)]
    if isinstance(v, types.Number):
        return lambda v, i: v
    if isinstance(v, types.NoneType):
        return lambda v, i: -0.0  # unlike +0.0, adding it compiles to nothing
    return v.instance_class.at


@generic
def put(v: Vector, i: int, entry: Entry) -> None:
    v[np.uint64(i)] = entry


@intrinsic
def _prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        to_read, to_keep, is_data = map(cgutils.int32_t, (0, 3, 1))
        builder.call(function, [address, to_read, to_keep, is_data])

    return types.void(array, types.int64), generate


@generic
def prefetch(v: Vector, i: int) -> None:
    """Have the CPU fetch entry i, which a random access would else wait for. Any i is safe."""
    _prefetch(v, i)


@generic
def change(old: Vector, new: Vector, i: int) -> Entry:
    """Entry i of old − new."""
    return at(old, i) - at(new, i)


@generic
def length(v: Vector) -> int:
    return len(v)


@generic
def dot(a: Entry, b: Entry) -> float:
    return a * b


@generic
def norm1(a: Entry) -> float:
    return abs(a)


def add(total: float, term: float) -> float:
    """A step of a sum whose order the compiler may change, to vectorise it."""
    return total + term


inline(add, fastmath={"contract", "reassoc", "nsz"})


@inline
def larger(largest: int, size: float) -> int:
    """A step of the maximum of non-negative floats, kept as bits: these sort the same way."""
    return max(largest, int(np.float64(size).view(np.int64)))


@inline
def from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@inline
def clip(v: float, low: float, high: float) -> float:
    v = low if v < low else v  # not max(), which may swallow a NaN
    return high if v > high else v


class Pair(NamedTuple):
    first: float
    second: float

    def dot(self, other: "Pair") -> float:
        return self.first * other.first + self.second * other.second

    def norm1(self) -> float:
        return abs(self.first) + abs(self.second)


def _is_pair(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Pair


@overload(operator.add, jit_options=INLINED)
def _add_pairs(a, b):  # type: ignore[no-untyped-def]
    if _is_pair(a) and _is_pair(b):
        return lambda a, b: Pair(a.first + b.first, a.second + b.second)
    return None


@overload(operator.sub, jit_options=INLINED)
def _subtract_pairs(a, b):  # type: ignore[no-untyped-def]
    if _is_pair(a) and _is_pair(b):
        return lambda a, b: Pair(a.first - b.first, a.second - b.second)
    return None


@overload(operator.mul, jit_options=INLINED)
def _scale_pair(a, b):  # type: ignore[no-untyped-def]
    if isinstance(a, types.Float) and _is_pair(b):
        return lambda a, b: Pair(a * b.first, a * b.second)
    return None


class Halves(NamedTuple):
    """An array read as pairs: entry i of its first half with entry i of its second."""

    both: Array
    half: int

    def at(self, i: int) -> Pair:
        return Pair(at(self.both, i), at(self.both, i + self.half))

    def put(self, i: int, entry: Pair) -> None:
        put(self.both, i, entry.first)
        put(self.both, i + self.half, entry.second)

    def prefetch(self, i: int) -> None:
        prefetch(self.both, i)
        prefetch(self.both, i + self.half)

    def length(self) -> int:
        return self.half


class Lookup(NamedTuple):
    """table[keys]: few values, in an eighth of the memory."""

    table: Array
    keys: NDArray[np.uint8]

    def at(self, i: int) -> float:
        return at(self.table, at(self.keys, i))

    def prefetch(self, i: int) -> None:
        prefetch(self.keys, i)


class Scaled(NamedTuple):
    """factor · v."""

    factor: float
    v: Vector

    def at(self, i: int) -> Entry:
        return self.factor * at(self.v, i)


class Moved(NamedTuple):
    """start + step · direction."""

    start: Vector
    step: Vector
    direction: Vector

    def at(self, i: int) -> Entry:
        return at(self.start, i) + at(self.step, i) * at(self.direction, i)
