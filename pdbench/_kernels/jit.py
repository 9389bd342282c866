"""How Python functions become compiled code.

Kernels take *forms*: NamedTuples of numbers and arrays, one type for each convex function or
operator. Numba picks a form's methods by its type, inlines them, and can cache the result,
which it cannot do for a jitclass or for a function passed as an argument.
"""

import shutil
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

import numba
import numpy as np
from numba.extending import overload

from pdbench._kernels.cache import cache_folder

F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counts can go. Fast-math stops at fused multiply-adds:
# NaN must survive to show divergence, and a prox must return exact zeros.
OPTIONS = {"error_model": "numpy", "fastmath": {"contract"}, "_nrt": False}
INLINED = {**OPTIONS, "forceinline": True}

_entries: dict[Hashable, Callable[..., Any]] = {}
_compiling = threading.Lock()


def inline(function: F, **options: object) -> F:
    """Let kernels call `function`."""
    overload(function, jit_options=INLINED | options, strict=False)(lambda *args: function)
    return function


def generic(default: F) -> F:
    """In kernels, `default(form, ...)` runs the form's method of that name, if it has one."""

    def choose(*args: Any) -> Callable[..., Any]:
        return getattr(getattr(args[0], "instance_class", None), default.__name__, default)

    overload(default, jit_options=INLINED, strict=False)(choose)
    return default


def compiled(kernel: F, *example: object) -> F:
    """`kernel` compiled for arguments of the same types as `example`.

    It checks no types when called, which is what makes a call cost about a microsecond.
    """
    key = (kernel, _kind(example))
    if key not in _entries:
        with _compiling:
            _entries[key] = _compile(kernel, example, repr(key[1]))
    return _entries[key]  # type: ignore[return-value]


def _kind(value: object) -> Hashable:
    if isinstance(value, tuple):
        return (type(value).__name__, *map(_kind, value))
    if isinstance(value, np.ndarray):
        return (value.dtype.char, value.ndim, value.flags.c_contiguous, value.flags.writeable)
    return type(value).__name__


def _compile(kernel: Callable[..., Any], example: tuple, kind: str) -> Callable[..., Any]:
    signature = tuple(map(numba.typeof, example))
    folder = cache_folder(f"{kernel.__module__}.{kernel.__name__}{kind}")

    def load(cache: bool) -> Callable[..., Any]:
        # Numba reads this setting when it wraps a function. Users' own code keeps theirs.
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            wrap = numba.njit(nogil=True, no_cfunc_wrapper=True, cache=cache, **OPTIONS)
            dispatcher = wrap(kernel)
        finally:
            numba.config.CACHE_DIR = theirs
        return dispatcher.compile(signature)

    if folder is not None:
        try:
            return load(cache=True)
        except Exception:
            # A damaged file or a full disk costs one compilation. A real fault is raised below.
            shutil.rmtree(folder, ignore_errors=True)
    return load(cache=False)
