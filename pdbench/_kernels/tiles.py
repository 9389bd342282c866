"""Work cut into tiles, and the order in which threads take them.

A kernel is a loop over a *list* of (stage, tile, epoch) rows. Tiles depend on the problem alone,
and sums are kept tile by tile, so every list gives the same bits, however many threads share it.
"""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.jit import inline
from pdbench._kernels.vectors import Array

Rows: TypeAlias = NDArray[np.int64]
# Phases run one after another. The lists of one phase run side by side.
Plan: TypeAlias = tuple[tuple[Rows, ...], ...]
NO_ROWS: Rows = np.empty((0, 3), dtype=np.int64)


class Tile(NamedTuple):
    number: int
    out_of: int


@inline
def span(tile: Tile, size: int) -> tuple[int, int]:
    """The tile's share of range(size). Cuts fall on multiples of 8, to suit vector loops."""
    share = -(-size // (8 * tile.out_of)) * 8
    return min(size, tile.number * share), min(size, (tile.number + 1) * share)


@inline
def over_tiles(sums: Array, column: int) -> float:
    total = 0.0
    for tile in range(len(sums)):
        total += sums[tile, column]
    return total


class Tiling(NamedTuple):
    """`local` says that a stage needs the one before only on the same tile and its neighbours."""

    tiles: int
    local: bool
    threads: int


@lru_cache(maxsize=128)
def plan(tiling: Tiling, *passes: tuple[int, ...] | int, epochs: int = 1) -> Plan:
    """Order the work. A tuple of stages goes over all tiles; a bare stage runs once, alone.

    Local stages may be laid out for several `epochs`, which then share one pass over memory.
    """
    phases: list[tuple[Rows, ...]] = []
    for stages in passes:
        if not isinstance(stages, tuple):
            phases.append((_rows(stages, np.zeros(1)),))
        elif tiling.local:
            phases += _wavefronts(
                [(stage, epoch) for epoch in range(epochs) for stage in stages], tiling
            )
        else:
            shares = [np.arange(k, tiling.tiles, tiling.threads) for k in range(tiling.threads)]
            phases += [tuple(_rows(stage, share) for share in shares) for stage in stages]
    if tiling.threads == 1:
        return ((np.concatenate([rows for (rows,) in phases]),),)
    if len(phases[-1]) > 1:
        phases.append((NO_ROWS,))  # to add up what the threads found
    return tuple(phases)


def _rows(stage: int, tiles: NDArray[Any], epoch: int = 0) -> Rows:
    return np.column_stack(np.broadcast_arrays(int(stage), tiles, epoch)).astype(np.int64)


def _wavefronts(stages: list[tuple[int, int]], tiling: Tiling) -> list[tuple[Rows, ...]]:
    """Each stage follows the last by one tile, while its data is still in the CPU's cache.

    A thread takes a band of tiles. What depends on another band waits for a last, short phase.
    """
    cuts = np.linspace(0, tiling.tiles, tiling.threads + 1).astype(int)
    done = np.zeros((len(stages), tiling.tiles), dtype=bool)
    bands = []
    for low, high in pairwise(cuts):
        rows, fronts = [], []
        for lag, (stage, epoch) in enumerate(stages):
            tiles = np.arange(low + lag * (low > 0), high - lag * (high < tiling.tiles))
            done[lag, tiles] = True
            rows.append(_rows(stage, tiles, epoch))
            fronts.append(tiles + lag)
        bands.append(np.concatenate(rows)[np.argsort(np.concatenate(fronts), kind="stable")])
    seams = [
        _rows(stage, np.flatnonzero(~done[lag]), epoch) for lag, (stage, epoch) in enumerate(stages)
    ]
    return [tuple(bands), (np.concatenate(seams),)]


def execute(plan: Plan, kernel: Callable[..., Any], *arguments: Any) -> Any:
    """Call `kernel(rows, *arguments)` on each list of the plan, and return what the last gave."""
    for mine, *others in plan:
        if not others:
            result = kernel(mine, *arguments)
            continue
        helpers = [_pool(os.getpid()).submit(kernel, rows, *arguments) for rows in others]
        result = kernel(mine, *arguments)
        for helper in helpers:
            helper.result()
    return result


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    # One a process, since threads do not survive a fork.
    return ThreadPoolExecutor(available_cores(), thread_name_prefix="pdbench")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
