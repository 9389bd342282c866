"""Loops that no formula can say, such as a sparse product. They are Python, compiled by Numba.

A loop is `function(tile, *arguments)`. An argument is an array, a number, None, an `Entrywise`
formula, or a NamedTuple of those, whose methods are chosen by its type and inlined. Numba is only
imported if a loop has to be compiled.
"""

import struct
from collections.abc import Callable, Hashable
from functools import partial
from typing import Any

import numpy as np

from pdbench._kernels.machine import address_of
from pdbench._kernels.nodes import Leaf, Stages, Stored, address_in
from pdbench._kernels.primitives import (
    Entrywise,
    Pair,
    add,
    apply,
    at,
    dot,
    generic,
    inline,
    interpolate,
    l1,
    prefetch,
    put,
)
from pdbench._kernels.stages import Kernel

__all__ = [
    "Entrywise",
    "Packed",
    "Pair",
    "add",
    "apply",
    "at",
    "dot",
    "generic",
    "inline",
    "interpolate",
    "l1",
    "loop",
    "prefetch",
    "put",
]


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
