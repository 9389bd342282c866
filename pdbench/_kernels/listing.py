"""Statements as a flat list of instructions."""

from typing import Any, TypeAlias

from pdbench._kernels.nodes import Formula, Leaf, Statement

# (operation, whether it is done for each entry, *operands). An operand is the place of an earlier
# instruction. Those that touch memory start with a slot of the kernel's words and the array's type.
Instruction: TypeAlias = tuple[Any, ...]


class Listing:
    """`code` says what to do, and is the key of the compiled kernel. `leaves` say with what.

    Slot 0 is kept for the vectors' size, and leaf k has slot k + 1.
    """

    def __init__(self) -> None:
        self.code: list[Instruction] = []
        self.leaves: list[Leaf] = []
        self._places: dict[Any, int] = {}

    @property
    def word_format(self) -> str:
        return "q" + "".join("d" if leaf.buffer is None else "q" for leaf in self.leaves)

    def _memory(self, leaf: Leaf) -> tuple[Any, ...]:
        self.leaves.append(leaf)
        return len(self.leaves), "d" if leaf.buffer is None else leaf.buffer.dtype.char

    def _emit(self, key: Any, *instruction: Any) -> int:
        place = self._places[key] = len(self.code)
        self.code.append(instruction)
        return place

    def visit(self, node: Formula, seen: dict[int, int]) -> int:
        """The place of the node's value. What is asked for twice is worked out once."""
        if id(node) not in seen:
            op, vector = node.op, node.size is not None
            if op in ("load", "number"):
                key: Any = node.leaves[0].key
                if key not in self._places:
                    self._emit(key, op, vector, *self._memory(node.leaves[0]))
            else:
                operands = [self.visit(each, seen) for each in node.args]
                key = op, vector and not op.startswith("argument"), *operands
                if key not in self._places:
                    self._emit(key, *key)
            seen[id(node)] = self._places[key]
        return seen[id(node)]

    def add(self, statement: Statement) -> None:
        seen: dict[int, int] = {}
        places = [self.visit(value, seen) for value in statement.values]
        for target, place in zip(statement.writes, places, strict=True):
            self.code.append(
                (
                    statement.action,
                    statement.size is not None or statement.action != "store",
                    *self._memory(target),
                    place,
                )
            )
            if statement.action == "store":  # a later read takes it from a register
                self._emit(target.key, "copy", self.code[place][1], place)
