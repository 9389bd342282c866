"""The last few cycles of a run, and the least-squares problem of Anderson's method on them."""

import math
from typing import NamedTuple

import numpy as np

from pdbench._kernels.jit import inline
from pdbench._kernels.tiles import Tile, span
from pdbench._kernels.vectors import Array, add, at, put

_RIDGE = 1e-10  # keeps the weights bounded when the moves are nearly parallel


class History(NamedTuple):
    """Cycle k is kept in row k modulo the memory."""

    ends: Array  # whole points, with their products, so that a combination needs no pass over A
    moves: Array  # scale · (end − start), of x and y alone
    start: Array  # of the current cycle
    scale: Array
    dots: Array  # of the newest move with each move, by tile
    gram: Array
    factor: Array
    weights: Array


def empty_history(memory: int, whole: int, moving: int, tiles: int) -> History:
    shapes = (
        (memory, whole),
        (memory, moving),
        moving,
        moving,
        (tiles, memory),
        (memory, memory),
        (memory, memory),
        memory,
    )
    return History._make(np.zeros(shape) for shape in shapes)


@inline
def record(history: History, cycle: int, z: Array, tile: Tile) -> None:
    memory = len(history.ends)
    end, move = history.ends[cycle % memory], history.moves[cycle % memory]
    low, high = span(tile, len(z))
    for i in range(low, high):
        put(end, i, at(z, i))
    high = min(high, len(move))
    for i in range(low, high):
        put(move, i, at(history.scale, i) * (at(z, i) - at(history.start, i)))
    for k in range(min(cycle + 1, memory)):
        other, dot = history.moves[k], 0.0
        for i in range(low, high):
            dot = add(dot, at(move, i) * at(other, i))
        history.dots[tile.number, k] = dot


@inline
def solve_weights(history: History, cycle: int) -> bool:
    """The weights of sum 1 under which the moves' sum is shortest. False if there are none."""
    gram, L, w = history.gram, history.factor, history.weights
    size, newest = min(cycle + 1, len(w)), cycle % len(w)
    for k in range(size):
        dot = 0.0
        for tile in range(len(history.dots)):
            dot += history.dots[tile, k]
        gram[k, newest] = gram[newest, k] = dot
    # Cholesky's method for gram · w = 1, with the forward substitution in the same loop.
    for i in range(size):
        for j in range(i + 1):
            rest = gram[i, j] * (1 + _RIDGE * (i == j))
            for k in range(j):
                rest -= L[i, k] * L[j, k]
            if i == j and not rest > 0:
                return False
            L[i, j] = math.sqrt(rest) if i == j else rest / L[j, j]
        rest = 1.0
        for k in range(i):
            rest -= L[i, k] * w[k]
        w[i] = rest / L[i, i]
    total = 0.0
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            w[i] -= L[k, i] * w[k]
        w[i] /= L[i, i]
        total += w[i]
    for i in range(size):
        w[i] /= total
    return size > 1 and 0 < total < math.inf


@inline
def combine(history: History, cycle: int, z: Array, tile: Tile) -> None:
    """z is the newest end. Adding differences from it loses fewer digits than a plain sum would."""
    memory = len(history.ends)
    newest = history.ends[cycle % memory]
    low, high = span(tile, len(z))
    for k in range(min(cycle + 1, memory)):
        end, weight = history.ends[k], history.weights[k]
        for i in range(low, high):
            put(z, i, at(z, i) + weight * (at(end, i) - at(newest, i)))
