"""A listing's arithmetic in LLVM's language."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir

from pdbench._kernels.listing import Instruction

INT, DOUBLE = ir.IntType(64), ir.DoubleType()
TYPES = {"d": DOUBLE, "f": ir.FloatType(), "b": ir.IntType(8)}
BYTES = {"d": 8, "f": 4, "b": 1}
WRITES = ("store", "sum", "max")

_PLAIN = {"add": "fadd", "sub": "fsub", "mul": "fmul", "div": "fdiv", "neg": "fneg"}
_INTRINSICS = {"abs": "fabs", "sqrt": "sqrt", "exp": "exp", "log": "log"}


class Emitter:
    """Works out instructions in one `precision`, for `lanes` entries at a time."""

    def __init__(
        self,
        builder: ir.IRBuilder,
        code: Sequence[Instruction],
        word: Callable[[int], Any],
        precision: str,
        lanes: int = 1,
    ) -> None:
        self.builder, self.code, self.word = builder, code, word
        self.precision, self.lanes = precision, lanes
        self.real = self.wide(TYPES[precision])
        self.values: dict[int, Any] = {}

    def wide(self, kind: Any) -> Any:
        return ir.VectorType(kind, self.lanes) if self.lanes > 1 else kind

    def spread(self, value: Any) -> Any:
        """One number in every lane."""
        if self.lanes == 1:
            return value
        empty, index = ir.Constant(self.wide(value.type), ir.Undefined), ir.IntType(32)
        first = self.builder.insert_element(empty, value, index(0))
        return self.builder.shuffle_vector(first, empty, ir.Constant(self.wide(index), None))

    def pointer(self, slot: int, kind: str, index: Any) -> Any:
        start = self.builder.inttoptr(self.word(slot), TYPES[kind].as_pointer())
        place = self.builder.gep(start, [index], inbounds=True)
        return self.builder.bitcast(place, self.wide(TYPES[kind]).as_pointer())

    def converted(self, value: Any, kind: str) -> Any:
        if kind in (self.precision, "b"):
            return value
        return (self.builder.fpext if kind == "f" else self.builder.fptrunc)(value, self.real)

    def emit(self, place: int, index: Any) -> None:
        op, vector, *args = self.code[place]
        builder, values = self.builder, self.values
        if op == "store":
            pointer = self.pointer(args[0], args[1], index if vector else INT(0))
            builder.store(values[args[2]], pointer, align=BYTES[args[1]])
        elif op == "load":
            pointer = self.pointer(args[0], args[1], index if vector else INT(0))
            values[place] = self.converted(builder.load(pointer, align=BYTES[args[1]]), args[1])
        elif op == "number":
            values[place] = self.converted(builder.bitcast(self.word(args[0]), DOUBLE), "d")
        elif op in ("add", "sub") and any(self.code[each][:2] == ("mul", True) for each in args):
            values[place] = self._multiply_add(op, *args)
        else:
            values[place] = self.arithmetic(op, [values[each] for each in args])

    def arithmetic(self, op: str, args: list[Any]) -> Any:
        builder = self.builder
        if op in _PLAIN:
            return getattr(builder, _PLAIN[op])(*args)
        if op in _INTRINSICS:
            return self._call(_INTRINSICS[op], args)
        if op == "copy":
            return args[0]
        if op in ("above", "below"):
            return builder.select(
                builder.fcmp_ordered("<" if op == "above" else ">", *args), *args[::-1]
            )
        if op == "less":
            return builder.fcmp_ordered("<", *args)
        if op == "where":
            return builder.select(*args)
        assert op == "mask"
        bits = self.wide(ir.IntType(8 * BYTES[self.precision]))
        kept = builder.and_(builder.bitcast(args[0], bits), builder.sext(args[1], bits))
        return builder.bitcast(kept, self.real)

    def _multiply_add(self, op: str, left: int, right: int) -> Any:
        """Fused here and not by LLVM, so that a formula rounds the same way in every kernel."""
        on_right = self.code[right][:2] == ("mul", True)
        a, b = (self.values[each] for each in self.code[right if on_right else left][2:])
        c = self.values[left if on_right else right]
        if op == "sub":
            a, c = (self.builder.fneg(a), c) if on_right else (a, self.builder.fneg(c))
        return self._call("fmuladd", [a, b, c])

    def _call(self, name: str, args: list[Any]) -> Any:
        lanes = f"v{self.lanes}" if self.lanes > 1 else ""
        name, module = f"llvm.{name}.{lanes}f{8 * BYTES[self.precision]}", self.builder.module
        kind = ir.FunctionType(self.real, [self.real] * len(args))
        return self.builder.call(module.globals.get(name) or ir.Function(module, kind, name), args)
