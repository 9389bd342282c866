"""Compiles loops with Numba.

No other file imports Numba. This one leans on its internals, so `toolchain` names the versions
that fit.
"""

import inspect
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import count
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    overload,
    register_model,
    type_callable,
)
from numba.np.arrayobj import populate_array

from pdbench._kernels import primitives
from pdbench._kernels.instructions import DOUBLE, INT, Emitter
from pdbench._kernels.interpolation import emit_interpolation
from pdbench._kernels.primitives import Pair

# Loops allocate nothing, so reference counts can go. Fast-math stops at fused multiply-adds:
# NaN must survive to show divergence.
_OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
_INLINED = {**_OPTIONS, "forceinline": True}


@contextmanager
def _jit_enabled() -> Iterator[None]:
    """NUMBA_DISABLE_JIT has functions run as Python, which loops cannot."""
    with global_compiler_lock:
        config.reload_config()  # or the compiler would, and undo this
        disabled, config.DISABLE_JIT = config.DISABLE_JIT, 0
        try:
            yield
        finally:
            config.DISABLE_JIT = disabled


@_jit_enabled()
def compiled(function: Callable[..., None], kind: Any, name: str) -> Any:
    """An LLVM module that has the loop as `name(words, tile)`."""
    _register()
    body = numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_INLINED)(function)

    @intrinsic
    def call(typing_context: Any, words: Any, tile: Any) -> Any:
        given = (types.int64, *_type(kind))
        typed = types.Dispatcher(body)
        inner = typing_context.resolve_function_type(typed, given, {})

        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            start = builder.inttoptr(args[0], INT.as_pointer())
            words = (builder.load(builder.gep(start, [INT(k)])) for k in count())
            values = [_unpacked(each, words, context, builder) for each in kind[2:]]
            return context.get_function(typed, inner)(builder, [args[1], *values])

        return types.void(words, tile), generate

    entry = numba.cfunc("void(int64, int64)", **_OPTIONS)(lambda words, tile: call(words, tile))
    module = llvm.parse_assembly(entry.inspect_llvm())
    for each in (*module.functions, *module.global_variables):
        if each.name == entry.native_name:
            each.name = name
        elif not each.is_declaration:
            each.linkage = "internal"
    return module


def _register() -> None:
    while primitives.unregistered:
        function, options = primitives.unregistered.pop()
        choose = partial(_chosen, function, options is None)
        register = overload(function, jit_options=_INLINED | (options or {}), strict=False)
        register(lambda *args, choose=choose: choose(args))


def _chosen(function: Callable[..., Any], by_form: bool, args: tuple[Any, ...]) -> Any:
    form = getattr(args[0], "instance_class", None) if by_form else None
    return getattr(form, function.__name__, function)


class _EntrywiseType(types.Type):
    def __init__(self, listing: Any, words: int) -> None:
        self.listing, self.words = listing, words
        super().__init__(f"Entrywise{hash(listing) % 2**63}")


@register_model(_EntrywiseType)
class _EntrywiseModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _EntrywiseType) -> None:
        super().__init__(manager, kind, ir.LiteralStructType([INT] * kind.words))


def _type(kind: Any) -> Any:
    match kind:
        case "tuple", form, *parts:
            return types.BaseTuple.from_types(list(map(_type, parts)), form)
        case "array", dtype, axes:
            return types.Array(numba.from_dtype(np.dtype(dtype)), axes, "C")
        case "entrywise", listing, words:
            return _EntrywiseType(listing, words)
    return {"none": types.none, "int": types.int64}.get(kind[0], types.float64)


def _unpacked(kind: Any, words: Iterator[Any], context: Any, builder: Any) -> Any:
    match kind:
        case "tuple", _, *parts:
            values = [_unpacked(each, words, context, builder) for each in parts]
            return context.make_tuple(builder, _type(kind), values)
        case "array", dtype, axes:
            array, step = (
                context.make_array(_type(kind))(context, builder),
                np.dtype(dtype).itemsize,
            )
            data = builder.inttoptr(next(words), array.data.type)
            shape, strides = [next(words) for _ in range(axes)], [INT(step)]
            for side in shape[:0:-1]:
                strides.insert(0, builder.mul(strides[0], side))
            populate_array(array, data, shape, strides, INT(step), meminfo=None)
            return array._getvalue()
        case "entrywise", _, size:
            return cgutils.make_anonymous_struct(builder, [next(words) for _ in range(size)])
        case ("variable",):
            return builder.load(builder.inttoptr(next(words), DOUBLE.as_pointer()))
        case ("float",):
            return builder.bitcast(next(words), DOUBLE)
        case ("int",):
            return next(words)
    return context.get_dummy_value()


# The rest is written as intrinsics, since Numba takes 30 ms or more over each Python function.
def _lowered(function: Any, typer: Callable[..., Any]) -> None:
    """`typer(*types)` gives (result's type, generator), or None to leave it to another."""

    def typed(*args: Any) -> Any:
        found = typer(*map(types.unliteral, args))
        return found and found[0](*map(types.unliteral, args))

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = typer(*signature.args)[1](context, builder, *args)
        return context.get_dummy_value() if result is None else result

    typed.__signature__ = inspect.signature(function)  # type: ignore[attr-defined]
    type_callable(function)(lambda context: typed)
    lower_builtin(function, types.VarArg(types.Any))(generate)


def _pointer(context: Any, builder: Any, kind: Any, array: Any, index: Any, of: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.gep(data, [context.cast(builder, index, of, types.int64)], inbounds=True)


def _at(v: Any, i: Any) -> Any:
    if isinstance(v, types.Array):
        return v.dtype, lambda c, b, array, index: b.load(_pointer(c, b, v, array, index, i))
    if isinstance(v, types.Number):
        return v, lambda c, b, number, index: number
    if v == types.none:  # unlike +0.0, adding it compiles to nothing
        return types.float64, lambda *_: DOUBLE(-0.0)
    return None


def _put(v: Any, i: Any, entry: Any) -> Any:
    def generate(context: Any, builder: Any, array: Any, index: Any, value: Any) -> None:
        pointer = _pointer(context, builder, v, array, index, i)
        builder.store(context.cast(builder, value, entry, v.dtype), pointer)

    return (types.none, generate) if isinstance(v, types.Array) else None


def _add(total: Any, term: Any) -> Any:
    def generate(context: Any, builder: Any, left: Any, right: Any) -> Any:
        right = context.cast(builder, right, term, total)
        return builder.fadd(left, right, flags=("contract", "reassoc", "nsz"))

    return total, generate


def _fetch(builder: Any, pointer: Any) -> None:
    kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
    function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
    to_read, to_keep, is_data = map(cgutils.int32_t, (0, 3, 1))
    builder.call(function, [builder.bitcast(pointer, cgutils.voidptr_t), to_read, to_keep, is_data])


def _emitter(builder: Any, kind: _EntrywiseType, words: Any) -> Emitter:
    return Emitter(builder, kind.listing[0], partial(builder.extract_value, words), "d")


def _prefetch(v: Any, i: Any) -> Any:
    def of_formula(context: Any, builder: Any, words: Any, index: Any) -> None:
        for op, vector, *memory in v.listing[0]:
            if op == "load" and vector:
                _fetch(builder, _emitter(builder, v, words).pointer(memory[0], memory[1], index))

    if isinstance(v, types.Array):
        return types.none, lambda c, b, array, index: _fetch(b, _pointer(c, b, v, array, index, i))
    return (types.none, of_formula) if isinstance(v, _EntrywiseType) else None


def _apply(formula: Any, i: Any, entry: Any, step: Any) -> Any:
    def generate(context: Any, builder: Any, words: Any, index: Any, v: Any, by: Any) -> Any:
        (code, results), emitter = formula.listing, _emitter(builder, formula, words)
        given = [*(cgutils.unpack_tuple(builder, v) if _is_pair(entry) else [v]), by]
        for place, (op, *_) in enumerate(code):
            if op.startswith("argument"):
                emitter.values[place] = given[int(op.split()[1])]
            else:
                emitter.emit(place, context.cast(builder, index, i, types.int64))
        values = [emitter.values[place] for place in results]
        return context.make_tuple(builder, entry, values) if _is_pair(entry) else values[0]

    return entry, generate


def _interpolate(out: Any, first: Any, count: Any, table: Any, *rest: Any) -> Any:
    precision, sharp = "f" if out.dtype == types.float32 else "d", rest[-1] != types.none

    def generate(context: Any, builder: Any, *args: Any) -> None:
        target, first, count, source, *numbers = args
        target = context.make_array(out)(context, builder, target).data
        source = context.make_array(table)(context, builder, source).data
        emit_interpolation(builder, precision, sharp, [target, first, count, source, *numbers])

    return types.none, generate


def _is_pair(kind: Any) -> bool:
    return getattr(kind, "instance_class", None) is Pair


def _of_form(name: str, *args: Any) -> Any:
    return getattr(getattr(args[0], "instance_class", None), name, None)


for _function, _typer in (
    (primitives.at, _at),
    (primitives.put, _put),
    (primitives.add, _add),
    (primitives.prefetch, _prefetch),
    (primitives.apply, _apply),
    (primitives.interpolate, _interpolate),
):
    _lowered(_function, _typer)
    overload(_function, jit_options=_INLINED, strict=False)(
        lambda *args, name=_function.__name__: _of_form(name, *args)
    )


@overload(operator.add, jit_options=_INLINED)
def _add_pairs(a, b):  # type: ignore[no-untyped-def]
    if _is_pair(a) and _is_pair(b):
        return lambda a, b: Pair(a.first + b.first, a.second + b.second)
    return None


@overload(operator.sub, jit_options=_INLINED)
def _subtract_pairs(a, b):  # type: ignore[no-untyped-def]
    if _is_pair(a) and _is_pair(b):
        return lambda a, b: Pair(a.first - b.first, a.second - b.second)
    return None


@overload(operator.mul, jit_options=_INLINED)
def _scale_pair(a, b):  # type: ignore[no-untyped-def]
    if isinstance(a, types.Float) and _is_pair(b):
        return lambda a, b: Pair(a * b.first, a * b.second)
    return None
