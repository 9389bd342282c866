"""The order of a program's stages, and which of its statements share a loop."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from pdbench._kernels.nodes import Leaf, Statement

_NEEDS = attrgetter("needs")


def with_needs(stages: Iterable[Any]) -> list[Any]:
    """Each stage, after those that its formulas need.

    Needs that do not depend on each other come together, so that they may share a loop.
    """
    ordered: list[Any] = []
    depths: dict[Any, int] = {}
    for stage in stages:
        found: list[Any] = []
        _depth(stage, depths, found)
        found.sort(key=lambda each: (depths[each], each.size or 0))
        ordered += found
    return ordered


def _depth(stage: Any, depths: dict[Any, int], found: list[Any]) -> int:
    """The length of its longest chain of needs. Stages that are new to `depths` are `found`."""
    deepest = 0
    for needs in filter(None, map(_NEEDS, stage.leaves)):
        for need in needs:
            deepest = max(deepest, depths.get(need) or _depth(need, depths, found))
    depths[stage] = deepest + 1
    found.append(stage)
    return deepest + 1


def fused(stages: Iterable[Any]) -> list[Any]:
    """The stages, with each run of statements that can share a loop as one list.

    They can if they are of one size and precision, and none needs another entry of what another
    writes.
    """
    result: list[Any] = []
    kind = None
    for stage in stages:
        if type(stage) is not Statement:
            result.append(stage)
            kind = None
            continue
        last, kind = kind, (stage.size, stage.writes[0].buffer.itemsize, stage.when)
        if kind == last and not any(
            _clash(each, stage) or _clash(stage, each) for each in result[-1]
        ):
            result[-1].append(stage)
        else:
            result.append([stage])
    return result


def _clash(writer: Statement, reader: Statement) -> bool:
    if writer.action != "store":  # a sum is not there until its loop has ended
        return any(writer in needs for needs in set(map(_NEEDS, reader.leaves)))
    return any(_overlaps(target, reader.leaves) for target in writer.writes)


def _overlaps(target: Leaf, leaves: Iterable[Leaf]) -> bool:
    key, start, end, _, _, buffer = target
    for leaf in leaves:
        if leaf[5] is buffer and leaf[0] != key and leaf[1] < end and start < leaf[2]:
            return True
    return False
