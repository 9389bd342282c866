"""`primitives.interpolate`, written in vectors.

Neighbouring positions fall in one short stretch of the table. Loading that and permuting it is
several times faster than the gather that a compiler would use.
"""

from collections.abc import Sequence
from typing import Any

from llvmlite import ir

from pdbench._kernels.generate import loop
from pdbench._kernels.instructions import BYTES, DOUBLE, INT, Emitter

_INDEX = ir.IntType(32)
_BITS = 47  # after the point, which leaves room for positions up to 65,535


def emit_interpolation(
    builder: ir.IRBuilder, precision: str, sharp: bool, arguments: Sequence[ir.Value]
) -> None:
    """The two arrays come as pointers. It is `sharp` if there is a slope."""
    target, first, count, source, position, step, gain, slope = arguments
    lanes = 32 // BYTES[precision]
    wide, single = (Emitter(builder, (), int, precision, n) for n in (lanes, 1))

    def spread(number: Any) -> Any:
        return wide.spread(single.converted(number, "d"))

    def vector_at(data: Any, index: Any) -> Any:
        return builder.bitcast(builder.gep(data, [index]), wide.real.as_pointer())

    def looked_up(start: Any, index: Any) -> Any:
        stretch = builder.load(vector_at(source, start), align=4)
        index = builder.and_(index, ir.Constant(index.type, [lanes - 1] * lanes))
        result = ir.Constant(wide.real, ir.Undefined)
        for lane in map(_INDEX, range(lanes)):
            value = builder.extract_element(stretch, builder.extract_element(index, lane))
            result = builder.insert_element(result, value, lane)
        return result

    def entries(start: Any, index: Any) -> Any:
        near = looked_up(start, index)
        if sharp:
            return near
        far = looked_up(builder.add(start, INT(lanes)), index)
        is_far = builder.icmp_signed(">=", index, ir.Constant(index.type, [lanes] * lanes))
        return builder.select(is_far, far, near)

    fast = {"flags": ("contract",)}
    # The lane with the lowest position is the last one if the step is negative.
    back = builder.fmul(step, DOUBLE(lanes - 1))
    back = builder.select(builder.fcmp_ordered("<", step, DOUBLE(0)), back, DOUBLE(0))
    ahead = builder.fmul(ir.Constant(wide.real, list(map(float, range(lanes)))), spread(step))
    zero, gain = spread(DOUBLE(0)), spread(gain)
    ahead = wide.arithmetic("above", [builder.fsub(ahead, spread(back)), zero])
    lowest = builder.fadd(position, back)
    # In fixed point, which leaves the floating-point units to the vectors.
    lowest, stride = (
        builder.fptosi(builder.fmul(each, DOUBLE(2**_BITS)), INT) for each in (lowest, step)
    )
    unit = spread(DOUBLE(2.0**-_BITS))
    with loop(builder, INT(0), count, lanes) as k:
        place = builder.add(lowest, builder.mul(k, stride))
        start, rest = builder.ashr(place, INT(_BITS)), builder.and_(place, INT(2**_BITS - 1))
        rest = builder.fmul(wide.spread(builder.sitofp(rest, single.real)), unit, **fast)
        t = builder.fadd(rest, ahead, **fast)
        inside = wide.arithmetic("below", [t, spread(DOUBLE(lanes - 0.5))]) if sharp else t
        index = builder.fptosi(inside, wide.wide(_INDEX))
        past = builder.fsub(t, builder.sitofp(index, wide.real))
        fall = builder.fmul(gain, spread(slope)) if sharp else gain
        of_left = builder.fsub(gain, builder.fmul(past, fall, **fast), **fast)
        of_right = builder.fadd(builder.fsub(gain, fall), builder.fmul(past, fall, **fast), **fast)
        pointer = vector_at(target, builder.add(first, k))
        total = builder.load(pointer, align=4)
        for weight, offset in ((of_left, 0), (of_right, 1)):
            weight = wide.arithmetic("above", [weight, zero]) if sharp else weight
            term = builder.fmul(weight, entries(builder.add(start, INT(offset)), index), **fast)
            total = builder.fadd(total, term, **fast)
        builder.store(total, pointer, align=4)
