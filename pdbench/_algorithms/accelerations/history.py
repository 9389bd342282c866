"""The last few cycles of a run, and the least-squares problem of Anderson's method on them."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdbench._kernels.formulas import Array, Stages, Stored, Variable, assign
from pdbench._kernels.loops import add, at, loop, put
from pdbench._kernels.nodes import TILE, tiles

_RIDGE = 1e-10  # keeps the weights bounded when the moves are nearly parallel


class History:
    """Cycle k is kept in row k modulo the memory.

    Its end is a whole point, with its products, so that a combination needs no pass over A. Its
    move is of the `variables` x and y alone, which come first in z.
    """

    def __init__(self, memory: int, z: Stored, variables: Stored) -> None:
        self._z, self._variables, like = z, variables, variables.array
        self._ends, self._moves = (
            np.zeros((memory, len(v.array)), like.dtype) for v in (z, variables)
        )
        self.start, self._scale, self._move = (Stored(np.zeros_like(like)) for _ in range(3))
        self._dots = np.zeros((tiles(z.size), memory))
        self._gram, self._factor = np.zeros((2, memory, memory))
        self._weights, self._cycles = np.zeros(memory), Variable()
        self._share = {"tiles": len(self._dots), "work": self._ends.size // 4}

    def forget(self, steps: Sequence[tuple[Array, Any]]) -> None:
        """`steps` has each part of z with its step size, by whose root its moves are divided."""
        self._cycles.value = 0
        self.start.array[:] = self._variables.array
        for part, step in steps:
            first = (part.ctypes.data - self._variables.address) // part.itemsize
            self._scale.array[first : first + len(part)] = 1 / np.sqrt(step)

    def record(self) -> Stages:
        arrays = self._z, self._move, self._ends, self._moves, self._dots
        move = assign(self._move, self._scale * (self._variables - self.start))
        return move + loop(_record, self._cycles, *arrays, **self._share)

    def weigh(self, found: Variable) -> Stages:
        arrays = self._dots, self._gram, self._factor, self._weights
        return loop(_weigh, self._cycles.array, *arrays, found.array)

    def combine(self) -> Stages:
        return loop(_combine, self._cycles, self._ends, self._weights, self._z, 1.0, **self._share)

    def resume(self) -> Stages:
        """The next cycle starts from the last end after all."""
        return loop(
            _combine, self._cycles, self._ends, self._weights, self.start, 0.0, **self._share
        )


def _record(
    tile: int, cycles: float, z: Array, move: Array, ends: Array, moves: Array, dots: Array
) -> None:
    memory, whole, moving = len(ends), len(z), len(move)
    newest, low = int(cycles) % memory, tile * TILE
    for i in range(low, min(low + TILE, whole)):
        put(ends, newest * whole + i, at(z, i))
    for i in range(low, min(low + TILE, moving)):
        put(moves, newest * moving + i, at(move, i))
    for k in range(min(int(cycles) + 1, memory)):
        dot = 0.0
        for i in range(low, min(low + TILE, moving)):
            dot = add(dot, np.float64(at(move, i)) * at(moves, k * moving + i))
        put(dots, tile * memory + k, dot)


def _weigh(
    tile: int, cycles: Array, dots: Array, gram: Array, L: Array, w: Array, found: Array
) -> None:
    """The weights of sum 1 under which the moves' sum is shortest, if there are any."""
    n, cycle = len(w), int(at(cycles, 0))
    size, newest = min(cycle + 1, n), cycle % n
    put(cycles, 0, cycle + 1)
    for k in range(size):
        dot = 0.0
        for each in range(len(dots)):
            dot += at(dots, each * n + k)
        put(gram, k * n + newest, dot)
        put(gram, newest * n + k, dot)
    # Cholesky's method for gram · w = 1, with the forward substitution in the same loop.
    for i in range(size):
        forward = 1.0
        for j in range(i + 1):
            rest = at(gram, i * n + j) * (1 + _RIDGE * (i == j))
            for k in range(j):
                rest -= at(L, i * n + k) * at(L, j * n + k)
            if j < i:
                put(L, i * n + j, rest / at(L, j * n + j))
                forward -= at(L, i * n + j) * at(w, j)
            elif rest > 0:
                put(L, i * n + i, math.sqrt(rest))
            else:
                return
        put(w, i, forward / at(L, i * n + i))
    total = 0.0
    for back in range(size):
        i = size - 1 - back
        rest = at(w, i)
        for k in range(i + 1, size):
            rest -= at(L, k * n + i) * at(w, k)
        put(w, i, rest / at(L, i * n + i))
        total += at(w, i)
    for i in range(size):
        put(w, i, at(w, i) / total)
    put(found, 0, size > 1 and 0 < total < math.inf)


def _combine(tile: int, cycles: float, ends: Array, w: Array, out: Array, share: float) -> None:
    """The newest end, plus a share of the weighted differences from it.

    That loses fewer digits than a plain sum would.
    """
    whole, low = ends.shape[1], tile * TILE
    newest, high = (int(cycles) - 1) % len(w) * whole, min(low + TILE, len(out))
    for i in range(low, high):
        put(out, i, at(ends, newest + i))
    for k in range(min(int(cycles), len(w)) if share else 0):
        weight = share * at(w, k)
        for i in range(low, high):
            put(out, i, at(out, i) + weight * (at(ends, k * whole + i) - at(ends, newest + i)))
