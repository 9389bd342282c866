"""The order in which threads take the tiles of a program's kernels.

Tiles depend on the problem alone, so every order gives the same bits.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.nodes import TILE, Variable
from pdbench._kernels.stages import Call, Kernel

WORK_PER_THREAD = 300_000  # below which waking a thread costs more than it saves
CACHE_BYTES, MOST_A_PASS = 8 * 2**20, 10
ALWAYS = Variable(1.0)
_ROW = struct.Struct("5q")  # as `generate.runner` reads it


class Schedule:
    """Its phases run one after another. Each is a call to Python, or rows for each thread."""

    def __init__(self, stages: Sequence[Kernel | Call], threads: int, going: Variable) -> None:
        self.words, self._threads = struct.pack("q", going.address), threads
        self.phases: list[Call | list[bytes]] = []
        for size, group in groupby(stages, _local_size):
            if size:
                self._stagger([each for each in group if isinstance(each, Kernel)])
                continue
            for stage in group:
                if isinstance(stage, Call):
                    self.phases.append(stage)
                else:
                    self._share(stage)

    def _row(self, kernel: Kernel) -> tuple[int, int, int]:
        start, self.words = len(self.words), self.words + kernel.words
        return kernel.address, start, (ALWAYS if kernel.when is None else kernel.when).address

    def _add(self, phase: list[bytes]) -> None:
        last = self.phases[-1] if self.phases else None
        if type(last) is list and len(phase) == len(last) == 1:
            last[0] += phase[0]
        else:
            self.phases.append(phase)

    def _useful_threads(self, tiles: int, work: int) -> int:
        return min(self._threads, tiles, work // WORK_PER_THREAD) or 1

    def _share(self, kernel: Kernel) -> None:
        row, tiles = self._row(kernel), kernel.tiles
        last = self.phases[-1] if self.phases else None
        if tiles == 1 and type(last) is list and len(last) == 1:  # all of a small problem's are
            last[0] += _ROW.pack(*row, 0, 1)
            return
        n = self._useful_threads(tiles, kernel.work)
        self._add([_ROW.pack(*row, k * tiles // n, (k + 1) * tiles // n) for k in range(n)])

    def _stagger(self, kernels: Sequence[Kernel]) -> None:
        tiles, tile_radius = kernels[0].tiles, max(each.tile_radius or 0 for each in kernels)
        threads = self._useful_threads(tiles, sum(each.work for each in kernels))
        table = np.array([(*self._row(each), 0, 0) for each in kernels], np.int64)
        for phase in _wavefronts(len(kernels), tiles, tile_radius, threads):
            self._add([(table[stages] + places).tobytes() for stages, places in phase])


def repeats_in_a_pass(stages: Sequence[Kernel | Call]) -> int:
    """How many runs of a program can share one trip of its arrays from memory."""
    size, *others = {_local_size(each) for each in stages} or {None}
    if others or not size:
        return 1
    bytes_an_entry = {
        leaf.word - leaf.shift * leaf.buffer.itemsize: leaf.buffer.itemsize
        for stage in stages
        for leaf in stage.leaves
        if leaf.buffer is not None and leaf.end - leaf.word > TILE
    }
    if (all_arrays := sum(bytes_an_entry.values())) * size <= CACHE_BYTES:
        return 1
    radius = max(each.tile_radius or 1 for each in stages if isinstance(each, Kernel))
    return max(1, min(MOST_A_PASS, CACHE_BYTES // (all_arrays * TILE * len(stages) * radius)))


def _local_size(stage: Kernel | Call) -> int | None:
    return stage.size if type(stage) is Kernel and stage.tile_radius is not None else None


@lru_cache(maxsize=32)
def _wavefronts(stages: int, tiles: int, tile_radius: int, threads: int) -> list[list[Any]]:
    """Lists of (stage, tile). Each stage follows the last by the radius, while that is in cache.

    A thread takes a band of tiles. What depends on another band waits for a last, short phase.
    """
    done = np.zeros((stages, tiles), dtype=bool)
    bands = []
    for low, high in pairwise(k * tiles // threads for k in range(threads + 1)):
        mine = np.zeros_like(done)
        for stage in range(stages):
            lag = stage * tile_radius
            mine[stage, low + lag * (low > 0) : max(0, high - lag * (high < tiles))] = True
        order = np.argwhere(mine)
        bands.append(order[np.argsort(order[:, 1] + order[:, 0] * tile_radius, kind="stable")])
        done |= mine
    phases = [bands] if done.all() else [bands, [np.argwhere(~done)]]
    return [[(order[:, 0], _tile_columns(order[:, 1])) for order in phase] for phase in phases]


def _tile_columns(tiles: NDArray[Any]) -> NDArray[np.int64]:
    return np.column_stack([0 * tiles] * 3 + [tiles, tiles + 1]).astype(np.int64)
