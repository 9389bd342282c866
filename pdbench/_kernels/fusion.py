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

    def depth(stage: Any, found: list[Any]) -> int:
        deepest = 0
        for needs in dict.fromkeys(map(_NEEDS, stage.leaves)):
            for need in needs:
                deepest = max(deepest, depths.get(need) or depth(need, found))
        depths[stage] = deepest + 1
        found.append((deepest, stage.size or 0, len(found), stage))
        return deepest + 1

    for stage in stages:
        found: list[Any] = []
        depth(stage, found)
        ordered += [each[-1] for each in sorted(found)]
    return ordered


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
