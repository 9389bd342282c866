"""The order of a program's stages, and which of its statements share a loop."""

from collections.abc import Iterable
from operator import attrgetter

from pdbench._kernels.nodes import Leaf, Stage, Stages, Statement

_NEEDS = attrgetter("needs")


def with_needs(stages: Iterable[Stage]) -> Stages:
    """Each stage, after those that its formulas need.

    Needs that do not depend on each other come together, so that they may share a loop.
    """
    ordered: Stages = []
    depths: dict[Stage, int] = {}
    for stage in stages:
        if stage.when is not None:  # `when` has put its needs before it
            ordered.append(stage)
            continue
        found: Stages = []
        _depth(stage, depths, found)
        found.sort(key=lambda each: (depths[each], each.size or 0))
        ordered += found
    return ordered


def _depth(stage: Stage, depths: dict[Stage, int], found: Stages) -> int:
    """The length of its longest chain of needs. Stages that are new to `depths` are `found`."""
    deepest = 0
    for needs in filter(None, map(_NEEDS, stage.leaves)):
        for need in needs:
            deepest = max(deepest, depths.get(need) or _depth(need, depths, found))
    depths[stage] = deepest + 1
    found.append(stage)
    return deepest + 1


def fused(stages: Iterable[Stage]) -> list[Stage | list[Statement]]:
    """The stages, with each run of statements that can share a loop as one list."""
    result: list[Stage | list[Statement]] = []
    for stage in stages:
        if not isinstance(stage, Statement):
            result.append(stage)
        elif result and isinstance(loop := result[-1], list) and _can_join(stage, loop):
            loop.append(stage)
        else:
            result.append([stage])
    return result


def _can_join(new: Statement, loop: list[Statement]) -> bool:
    """They must be alike, and none may need another entry of what another writes."""
    first = loop[0]
    same_precision = new.targets[0].buffer.itemsize == first.targets[0].buffer.itemsize
    if not (new.size == first.size and new.when is first.when and same_precision):
        return False
    return not any(_clash(each, new) or _clash(new, each) for each in loop)


def _clash(writer: Statement, reader: Statement) -> bool:
    is_sum = writer.action != "store"  # which is not there until its loop has ended
    for target in writer.writes:
        for leaf in reader.leaves:
            is_touched = leaf.buffer is target.buffer and _overlap(leaf, target)
            if is_touched and (is_sum or leaf.key != target.key):
                return True
    return False


def _overlap(one: Leaf, other: Leaf) -> bool:
    return one.word < other.end and other.word < one.end
