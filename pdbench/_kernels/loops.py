"""Loops that no formula can say, such as a sparse product. They are Python, compiled by Numba.

A loop is `function(tile, *arguments)`. An argument is an array, a number, None, an `Entrywise`
formula, or a NamedTuple of those, whose methods are chosen by its type and inlined. Numba is only
imported if a loop has to be compiled.
"""

import struct
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from pdbench._kernels.listing import Listing
from pdbench._kernels.machine import address_of
from pdbench._kernels.nodes import (
    Formula,
    Leaf,
    Planes,
    Stages,
    Stored,
    address_in,
    planes,
    wrapped,
)
from pdbench._kernels.stages import Kernel

F = TypeVar("F", bound=Callable[..., Any])

# Functions that loops may call, with Numba's options, or None for those that go by their form.
unregistered: list[tuple[Callable[..., Any], dict[str, Any] | None]] = []


def inline(function: F, **options: object) -> F:
    """Let loops call `function`."""
    unregistered.append((function, options))
    return function


def generic(default: F) -> F:
    """In loops, `default(form, ...)` runs the form's method of that name, if it has one."""
    unregistered.append((default, None))
    return default


def at(v: Any, i: int) -> Any:
    """Entry i of an array, of a form with a method `at`, of one number for all, or of None: 0."""
    raise NotImplementedError("only for loops")


def put(v: Any, i: int, entry: Any) -> None:
    """As `v[i] = entry`, with no test for a negative i, so that loops vectorise."""
    raise NotImplementedError("only for loops")


def add(total: Any, term: Any) -> Any:
    """A step of a sum whose order the compiler may change, to vectorise it."""
    raise NotImplementedError("only for loops")


def prefetch(v: Any, i: int) -> None:
    """Have the CPU fetch entry i, which a random access would else wait for. Any i is safe."""
    raise NotImplementedError("only for loops")


def apply(formula: "Entrywise", i: int, entry: Any, step: float) -> Any:
    """Entry i of the formula, for that entry and step."""
    raise NotImplementedError("only for loops")


def interpolate(
    out: Any,
    first: int,
    count: int,
    table: Any,
    position: float,
    step: float,
    gain: float,
    slope: Any,
) -> None:
    """out[first + k] += gain · Σ_i table[i] · max(0, 1 − slope · |position + k · step − i|).

    k runs up to `count`, rounded up to a multiple of 8, and the table is read up to 16 entries
    further. Positions are from 0 to 65,535.
    Either |step| ≤ 1 ≤ slope, or |step| ≤ 2 and slope is None: 1.
    """
    raise NotImplementedError("only for loops")


class Pair(NamedTuple):
    """An entry of a function that couples two rows. Loops can add, subtract and scale pairs."""

    first: float
    second: float

    def dot(self, other: "Pair") -> float:
        return self.first * other.first + self.second * other.second

    def l1(self) -> float:
        return abs(self.first) + abs(self.second)


@generic
def dot(a: Any, b: Any) -> float:
    return a * b


@generic
def l1(a: Any) -> float:
    return abs(a)


class Entrywise:
    """`formula(v, step)` for a loop to `apply` to one entry, which is a `Pair` if `count` is 2."""

    def __init__(self, formula: Callable[..., Any], size: int, count: int = 1) -> None:
        parts = [Formula(f"argument {k}", (), size // count) for k in range(count)]
        result = formula(Planes(parts) if count > 1 else parts[0], Formula("argument -1", (), None))
        self.listing = Listing()
        seen: dict[int, int] = {}
        results = tuple(self.listing.visit(each, seen) for each in planes(wrapped(result)))
        self.key = tuple(self.listing.code), results


class Packed:
    """An argument that many loops take, made ready once. It holds this process's addresses."""

    def __init__(self, value: Any) -> None:
        self.words: list[bytes] = []
        self.leaves: list[Leaf] = []
        self.kind = _packed(value, self.words, self.leaves)


def loop(function: Callable[..., None], *arguments: Any, tiles: int = 1, work: int = 0) -> Stages:
    """The stage that calls `function(tile, *arguments)` for each tile."""
    words: list[bytes] = []
    leaves: list[Leaf] = []
    kind = _packed(arguments, words, leaves)
    key = function.__module__, function.__name__, kind
    address = address_of(key, partial(_compiled, function, kind))
    return [Kernel(address, b"".join(words), leaves, tiles, work)]


def _compiled(function: Callable[..., None], kind: Hashable, name: str) -> Any:
    from pdbench._kernels.numba_loops import compiled

    return compiled(function, kind, name)


def _packed(value: Any, words: list[bytes], leaves: list[Leaf]) -> Any:
    """Appends the value's words, and returns how to read them. `numba_loops` does that."""
    if isinstance(value, tuple):
        return ("tuple", type(value), *[_packed(each, words, leaves) for each in value])
    if isinstance(value, Packed):
        words += value.words
        leaves += value.leaves
        return value.kind
    if isinstance(value, Entrywise):
        listing = value.listing
        words.append(struct.pack(listing.word_format, 0, *(each.word for each in listing.leaves)))
        leaves += listing.leaves
        return "entrywise", value.key, len(words[-1]) // 8
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        leaves.append(Leaf(0, address := address_in(value), 0, 0, (), value))
        words.append(struct.pack(f"{1 + value.ndim}q", address, *value.shape))
        return "array", value.dtype.char, value.ndim
    if isinstance(value, Stored):
        leaves += value.leaves
        if value.size is None:
            words.append(struct.pack("q", value.address))
            return ("variable",)
        words.append(struct.pack("2q", value.address, value.size))
        return "array", value.buffer.dtype.char, 1
    if value is None:
        return ("none",)
    words.append(struct.pack("d" if isinstance(value, float) else "q", value))
    return ("float" if isinstance(value, float) else "int",)
