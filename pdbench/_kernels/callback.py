"""Calls from a kernel back into Python, for users' own functions and operators.

The kernel gets an address, so it is compiled and cached once for all such code, and each algorithm
works with it unchanged.
"""

import ctypes
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from pdbench._kernels.jit import inline
from pdbench._kernels.vectors import Array

_INT = ctypes.c_int64
_PROTOTYPE = ctypes.CFUNCTYPE(_INT, _INT, _INT, _INT, _INT, ctypes.c_double)
_caught = threading.local()


class _Failed(Exception):
    """Unwinds the kernel, which an exception from Python cannot pass through."""


class Callback:
    """Wraps `function(given, number)`, whose result fills an array. It must outlive the kernels."""

    def __init__(self, function: Callable[[Array, float], Any]) -> None:
        def call(given: int, size: int, out: int, out_size: int, number: float) -> int:
            try:
                # A copy, which the user's code is free to keep or to change.
                _view(out, out_size)[:] = function(_view(given, size).copy(), number)
            except BaseException as error:
                _caught.error = error
                return 0
            return 1

        self._pointer = _PROTOTYPE(call)
        self.address = ctypes.cast(self._pointer, ctypes.c_void_p).value or 0


def _view(address: int, size: int) -> Array:
    return np.frombuffer(memoryview((ctypes.c_double * size).from_address(address)))


@intrinsic
def _call(typing_context: Any, address: Any, *rest: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(ir.IntType(64), [*[ir.IntType(64)] * 4, ir.DoubleType()])
        values = [builder.extract_value(arguments[1], k) for k in range(5)]
        return builder.call(builder.inttoptr(arguments[0], kind.as_pointer()), values)

    return types.int64(types.int64, types.StarArgTuple.from_types(rest)), generate


@inline
def call_back(address: int, given: Array, out: Array, number: float) -> None:
    if not _call(address, given.ctypes.data, len(given), out.ctypes.data, len(out), number):
        raise _Failed


@contextmanager
def errors_passed_on() -> Iterator[None]:
    """Raises what a callback raised."""
    try:
        yield
    except _Failed:
        # With nothing caught, Ctrl-C came before the callback's own `try`.
        error = vars(_caught).pop("error", KeyboardInterrupt())
    else:
        return
    raise error
