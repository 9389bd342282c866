"""How large a sparse factor will be, found without making it.

The elimination is played through on the pattern alone, by least approximate degree, which is how
the factor will be ordered (Amestoy, Davis and Duff, 1996). An eliminated node becomes an
*element*, which lists the nodes that it has joined into a clique. The play stops as soon as the
factor is sure to cost too much.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from pdbench._factors.base import System
from pdbench._factors.sparse import upper_triangle
from pdbench._kernels.formulas import Array
from pdbench._kernels.loops import inline, loop
from pdbench._kernels.program import Program

Indices = NDArray[np.int32]

_NODE, _ELEMENT, _GONE = range(3)
_CROWDED = 10  # a node with over so many times √size neighbours is left to the end
_NEARLY_FULL = 0.8  # once a clique has this share of the nodes left, they are taken to be one


class _Graph(NamedTuple):
    """Node i's neighbours, or element i's members, are `counts[i]` of `lists` from `starts[i]`."""

    lists: Indices
    starts: NDArray[np.int64]
    counts: Indices
    states: Indices
    seen: Indices  # the last pivot that met it
    outside: Indices  # of an element's members, how many that pivot's clique lacks


class _Queue(NamedTuple):
    """A doubly linked list of the nodes of each degree."""

    first: Indices
    after: Indices
    before: Indices
    degrees: Indices


def predicted_fill(system: System, most_entries: float, most_work: float) -> tuple[float, float]:
    """The entries of L for [P, Aᵀ; A, −I], and the multiplications. Infinite if over a limit."""
    upper, size = sp.triu(upper_triangle(system), 1, "csr"), system.size
    pattern = upper + upper.T
    lists = np.empty(pattern.nnz + int(most_entries) + size, np.int32)
    lists[: pattern.nnz] = pattern.indices
    starts, counts = pattern.indptr[:-1].astype(np.int64), np.diff(pattern.indptr).astype(np.int32)
    states = np.where(counts > max(16, _CROWDED * math.sqrt(size)), _GONE, _NODE).astype(np.int32)
    graph = _Graph(lists, starts, counts, states, *np.full((2, size), -1, np.int32))
    found = np.full(2, math.inf)
    queue = _Queue(*np.full((4, size), -1, np.int32))
    Program(loop(_eliminate, graph, queue, pattern.nnz, float(most_work), found)).run()
    return found.item(0), found.item(1)


def _eliminate(
    tile: int, graph: _Graph, queue: _Queue, top: int, most_work: float, found: Array
) -> None:
    """`top` is where the free part of the lists begins."""
    left = 0
    for i in range(len(graph.states)):
        if graph.states[i] == _NODE:
            _enqueue(queue, i, graph.counts[i])
            left += 1
    crowded, least, effort, entries, work = len(graph.states) - left, 0, 0.0, 0.0, 0.0
    while left > 0:
        while queue.first[least] < 0:
            least += 1
        pivot = queue.first[least]
        _dequeue(queue, pivot)
        if top + left > len(graph.lists) or effort > most_work:
            return
        count = _make_element(graph, pivot, top)
        if count >= _NEARLY_FULL * left:
            break
        left -= 1
        entries, work = entries + count + crowded, work + (count + crowded) ** 2 / 2
        if work + count**3 / 6 > most_work:
            return
        for k in range(top, top + count):
            effort += _count_outside(graph, graph.lists[k], pivot)
        for k in range(top, top + count):
            i = graph.lists[k]
            degree = min(left - 1, count - 1 + _prune(graph, i, pivot))
            _dequeue(queue, i)
            _enqueue(queue, i, degree)
            least = min(least, degree)
        top += count
    rest = float(left + crowded)
    found[0], found[1] = entries + rest**2 / 2, work + rest**3 / 6


@inline
def _make_element(graph: _Graph, pivot: int, top: int) -> int:
    """Lists its neighbours from `top` on, and returns how many. It absorbs its own elements."""
    lists, states, end = graph.lists, graph.states, top
    states[pivot] = _ELEMENT
    for k in range(graph.starts[pivot], graph.starts[pivot] + graph.counts[pivot]):
        other, first, count = lists[k], k, 1
        if states[other] == _ELEMENT:
            first, count, states[other] = graph.starts[other], graph.counts[other], _GONE
        for place in range(first, first + count):
            i = lists[place]
            if states[i] == _NODE and graph.seen[i] != pivot:
                graph.seen[i], lists[end] = pivot, i
                end += 1
    graph.starts[pivot], graph.counts[pivot] = top, end - top
    return end - top


@inline
def _count_outside(graph: _Graph, i: int, pivot: int) -> int:
    for k in range(graph.starts[i], graph.starts[i] + graph.counts[i]):
        element = graph.lists[k]
        if graph.states[element] == _ELEMENT:
            if graph.seen[element] != pivot:
                graph.seen[element], graph.outside[element] = pivot, graph.counts[element]
            graph.outside[element] -= 1
    return graph.counts[i]


@inline
def _prune(graph: _Graph, i: int, pivot: int) -> int:
    """The pivot's element replaces the neighbours that it covers. Returns the degree beyond it."""
    lists, start = graph.lists, graph.starts[i]
    end, degree = start, 0
    for k in range(start, start + graph.counts[i]):
        other, beyond = lists[k], 0
        if graph.states[other] == _NODE and graph.seen[other] != pivot:
            beyond = 1
        elif graph.states[other] == _ELEMENT and other != pivot:
            beyond = graph.outside[other]
        if beyond > 0:
            lists[end] = other
            end, degree = end + 1, degree + beyond
    lists[end], graph.counts[i] = pivot, end + 1 - start
    return degree


@inline
def _enqueue(queue: _Queue, i: int, degree: int) -> None:
    head = queue.first[degree]
    queue.first[degree], queue.after[i], queue.before[i], queue.degrees[i] = i, head, -1, degree
    if head >= 0:
        queue.before[head] = i


@inline
def _dequeue(queue: _Queue, i: int) -> None:
    before, after = queue.before[i], queue.after[i]
    if before >= 0:
        queue.after[before] = after
    else:
        queue.first[queue.degrees[i]] = after
    if after >= 0:
        queue.before[after] = before
