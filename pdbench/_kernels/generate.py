"""The LLVM functions that are made here: a listing's loop, a clock, and the one that runs them.

Every kernel is `void kernel(words, tile)`, both arguments being 64-bit integers.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

from llvmlite import ir

from pdbench._kernels.instructions import BYTES, DOUBLE, INT, WRITES, Emitter
from pdbench._kernels.listing import Instruction
from pdbench._kernels.nodes import TILE

_KERNEL = ir.FunctionType(ir.VoidType(), [INT, INT])
_REGISTERS = 16
_VECTOR_BYTES = 32  # on every CPU, so that sums are added in the same order


def _function(name: str, kind: ir.FunctionType) -> tuple[ir.IRBuilder, Any]:
    function = ir.Function(ir.Module(), kind, name)
    return ir.IRBuilder(function.append_basic_block()), function.args


def _word(builder: ir.IRBuilder, address: Any, slot: int) -> Any:
    return builder.load(builder.gep(builder.inttoptr(address, INT.as_pointer()), [INT(slot)]))


@contextmanager
def loop(
    builder: ir.IRBuilder, start: Any, stop: Any, step: int = 1, carried: list[Any] | None = None
) -> Iterator[Any]:
    """The body may replace the items of `carried`, which hold their last values afterwards."""
    carried = [] if carried is None else carried
    before, (test, body, after) = builder.block, (builder.append_basic_block() for _ in range(3))
    builder.branch(test)
    builder.position_at_end(test)
    index, *phis = (builder.phi(each.type) for each in (start, *carried))
    for phi, first in zip((index, *phis), (start, *carried), strict=True):
        phi.add_incoming(first, before)
    builder.cbranch(builder.icmp_signed("<", index, stop), body, after)
    builder.position_at_end(body)
    carried[:] = phis
    yield index
    for phi, last in zip((index, *phis), (builder.add(index, INT(step)), *carried), strict=True):
        phi.add_incoming(last, builder.block)
    builder.branch(test)
    builder.position_at_end(after)
    carried[:] = phis


def loop_over_a_tile(code: Sequence[Instruction], name: str) -> str:
    """Word 0 is the vectors' size. What is the same for all entries is worked out first."""
    builder, (address, tile) = _function(name, _KERNEL)
    slots = [each[2] for each in code if each[0] in ("load", "number", *WRITES)]
    words = {slot: _word(builder, address, slot) for slot in (0, *slots)}
    precision = next(each[3] for each in code if each[0] in WRITES)
    reductions = [each for each in code if each[0] in ("sum", "max")]
    lanes = _VECTOR_BYTES // BYTES[precision]
    if not reductions and sum(each[0] == "number" for each in code) > _REGISTERS:
        lanes *= 4  # so that each number is loaded once for several vectors
    single, wide = (Emitter(builder, code, words.__getitem__, precision, n) for n in (1, lanes))
    for place, (op, vector, *_) in enumerate(code):
        if not vector:
            single.emit(place, None)
            if op != "store":
                wide.values[place] = wide.spread(single.values[place])

    start = builder.mul(tile, INT(TILE))
    stop = builder.add(start, INT(TILE))
    stop = builder.select(builder.icmp_signed("<", stop, words[0]), stop, words[0])
    last_whole = builder.and_(stop, INT(-lanes))
    results = [ir.Constant(wide.real, None) for _ in reductions]
    _entries(wide, start, last_whole, reductions, results)
    for k, (action, *_) in enumerate(reductions):
        first, *others = (builder.extract_element(results[k], INT(lane)) for lane in range(lanes))
        for other in others:
            first = _combined(builder, action, first, other)
        results[k] = first
    _entries(single, last_whole, stop, reductions, results)
    for (_, _, slot, kind, _), result in zip(reductions, results, strict=True):
        builder.store(result, single.pointer(slot, kind, tile))
    builder.ret_void()
    return str(builder.module)


def _entries(
    emitter: Emitter, start: Any, stop: Any, reductions: list[Instruction], results: list[Any]
) -> None:
    with loop(emitter.builder, start, stop, emitter.lanes, results) as index:
        for place, (op, vector, *_) in enumerate(emitter.code):
            if vector and op not in ("sum", "max"):
                emitter.emit(place, index)
        for k, (action, *_, place) in enumerate(reductions):
            results[k] = _combined(emitter.builder, action, results[k], emitter.values[place])


def _combined(builder: ir.IRBuilder, action: str, so_far: Any, value: Any) -> Any:
    if action == "sum":
        return builder.fadd(so_far, value)
    return builder.select(builder.fcmp_ordered("<", so_far, value), value, so_far)


def runner(name: str) -> str:
    """`run(words, rows, bytes of rows, times)`.

    A row is: a kernel, where its words start, a flag that may skip it, and a range of tiles.
    Word 0 is a flag too: the rows are not run again once it is 0.
    """
    builder, (words, rows, size, times) = _function(name, ir.FunctionType(ir.VoidType(), [INT] * 4))
    with loop(builder, INT(0), times):
        with loop(builder, rows, builder.add(rows, size), 40) as row:
            kernel, start, flag, first, end = map(partial(_word, builder, row), range(5))
            with loop(builder, first, builder.select(_is_zero(builder, flag), first, end)) as tile:
                function = builder.inttoptr(kernel, _KERNEL.as_pointer())
                builder.call(function, [builder.add(words, start), tile])
        with builder.if_then(_is_zero(builder, _word(builder, words, 0))):
            builder.ret_void()
    builder.ret_void()
    return str(builder.module)


def _is_zero(builder: ir.IRBuilder, address: Any) -> Any:
    value = builder.load(builder.inttoptr(address, DOUBLE.as_pointer()))
    return builder.fcmp_ordered("==", value, DOUBLE(0))


def clock_reader(name: str) -> str:
    """Stores the seconds of the POSIX clock that word 0 names, at the address in word 1."""
    builder, (words, _) = _function(name, _KERNEL)
    int32, time = ir.IntType(32), builder.alloca(INT, size=2)
    read = ir.Function(builder.module, ir.FunctionType(int32, [int32, time.type]), "clock_gettime")
    builder.call(read, [builder.trunc(_word(builder, words, 0), int32), time])
    whole, nano = (builder.load(builder.gep(time, [INT(k)])) for k in range(2))
    fraction = builder.fmul(builder.sitofp(nano, DOUBLE), DOUBLE(1e-9))
    seconds = builder.fadd(builder.sitofp(whole, DOUBLE), fraction)
    builder.store(seconds, builder.inttoptr(_word(builder, words, 1), DOUBLE.as_pointer()))
    builder.ret_void()
    return str(builder.module)
