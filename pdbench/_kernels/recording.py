"""Stages that let a program keep its own log: they read the clock, and append rows to a table."""

import struct
import sys
import time
from collections.abc import Sequence

from pdbench._kernels.formulas import Array, Stages, Variable
from pdbench._kernels.loops import at, loop, put
from pdbench._kernels.machine import address_of
from pdbench._kernels.stages import Kernel

HAS_CLOCK = hasattr(time, "CLOCK_MONOTONIC") and sys.maxsize > 2**32


def read_clock(seconds: Variable) -> Stages:
    words = struct.pack("2q", time.CLOCK_MONOTONIC, seconds.address)
    return [Kernel(address_of("clock", _clock_reader), words, seconds.leaves, tiles=1, work=0)]


def _clock_reader(name: str) -> str:
    from pdbench._kernels.generate import clock_reader

    return clock_reader(name)


def append_row(table: Array, count: Variable, row: Sequence[Variable]) -> Stages:
    """`count` is of the rows that are filled. Whoever runs this must see that there is room."""
    return loop(_append, table, count.array, tuple(row))


def _append(tile: int, table: Array, count: Array, row: tuple[float, ...]) -> None:
    first = int(at(count, 0)) * len(row)
    for k in range(len(row)):
        put(table, first + k, row[k])
    count[0] += 1
