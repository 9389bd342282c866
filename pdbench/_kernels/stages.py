"""What a program is made of, beside statements: compiled kernels, and calls to Python."""

import struct
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple

from pdbench._kernels.formulas import stored
from pdbench._kernels.listing import Instruction, Listing
from pdbench._kernels.machine import address_of
from pdbench._kernels.nodes import (
    TILE,
    Computed,
    Formula,
    Leaf,
    Operand,
    Stage,
    Statement,
    Stored,
    Variable,
    tiles,
)

_KEY, _SHIFT, _NEEDS = map(attrgetter, ("key", "shift", "needs"))


class Kernel(Stage):
    """Machine code with its arguments. It is called once for each tile, in any order.

    `work` is about how many multiplications all tiles take. If a tile reads only nearby tiles of
    the kernels before it, `tile_radius` says how near, and those kernels are of the same `size`.
    """

    tile_radius: int | None = None

    def __init__(
        self, address: int, words: bytes, leaves: Sequence[Leaf], tiles: int, work: int
    ) -> None:
        self.address, self.words, self.tiles, self.work = address, words, tiles, work
        self.leaves = leaves  # which keeps their arrays alive


class _Compiled(NamedTuple):
    address: int
    words: struct.Struct
    places: list[int]  # of its arguments, among the statements' leaves
    instructions: int


# By the forms of its statements, and by which of their leaves are the same.
_known: dict[Hashable, _Compiled] = {}


def fused_kernel(statements: Sequence[Statement]) -> Kernel:
    leaves: list[Leaf] = []
    forms: tuple[Hashable, ...] = ()
    size = statements[0].size
    for each in statements:
        leaves += each.leaves
        leaves += each.writes
        forms += each.form
    first: dict[int, int] = {}
    key = forms, tuple(map(first.setdefault, map(_KEY, leaves), count()))
    code = _known.get(key) or _known.setdefault(key, _compiled(statements, first))
    arguments = [leaves[place] for place in code.places]
    words = code.words.pack(size or 0, *[leaf.word for leaf in arguments])
    work = (size or 0) * code.instructions // 8
    kernel = Kernel(code.address, words, arguments, tiles(size), work)
    kernel.size, kernel.when = size, statements[0].when
    # What other stages have made for it may come from any tile, as a sum does.
    if kernel.tiles > 1 and not any(any(map(_NEEDS, each.leaves)) for each in statements):
        kernel.tile_radius = -(-max(map(abs, map(_SHIFT, arguments))) // TILE)
    return kernel


def _compiled(statements: Sequence[Statement], first: dict[int, int]) -> _Compiled:
    listing = Listing()
    for statement in statements:
        listing.add(statement)
    code, places = tuple(listing.code), [first[leaf.key] for leaf in listing.leaves]
    address = address_of(code, partial(_loop, code))
    return _Compiled(address, struct.Struct(listing.word_format), places, len(code))


def _loop(code: tuple[Instruction, ...], name: str) -> str:
    from pdbench._kernels.generate import loop_over_a_tile

    return loop_over_a_tile(code, name)


class Call(Stage):
    """`function(*arrays)` in Python, between two kernels."""

    def __init__(self, function: Callable[..., Any], *arrays: Stored) -> None:
        self.leaves = [each.leaves[0] for each in arrays]
        self.run = partial(function, *(each.array for each in arrays))


class Tally(Stage):
    """Does nothing, but is told how many times its program runs."""

    def __init__(self, note: Callable[[int], None]) -> None:
        self.note = note


def called(size: int | None, function: Callable[..., Any], *operands: Operand) -> Formula:
    """What `function` returns for the operands' values: `size` numbers, or with None, just one."""
    given = list(map(stored, operands))

    def call(out: Any, *arrays: Any) -> None:
        values = zip(arrays, given, strict=True)
        out[:] = function(*(array.item() if each.size is None else array for array, each in values))

    if size is not None:
        return Computed(size, given[0].buffer.dtype, lambda out: [Call(call, out, *given)])
    out = Variable()
    return out.after([Call(call, out, *given)])
