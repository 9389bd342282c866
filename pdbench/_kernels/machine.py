"""Machine code for this CPU: compiled once, kept on disk, and loaded by its key."""

import hashlib
import math
import os
import threading
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from functools import cache
from time import perf_counter
from typing import Any

import llvmlite.binding as llvm

from pdbench._kernels import cache as disk
from pdbench._kernels.interrupts import deferring_interrupts
from pdbench._kernels.toolchain import fingerprint

# Every process has these. An f marks single precision.
_C_LIBRARY = {"clock_gettime", *dir(math), *(f"{name}f" for name in dir(math))}

_addresses: dict[Hashable, int] = {}
_loading = threading.RLock()


class _ThisThread(threading.local):
    seconds = 0.0  # spent on compiling and loading
    announce: Callable[[], None] | None = None


_thread = _ThisThread()
if hasattr(os, "register_at_fork"):  # a child must not inherit the lock from another thread
    os.register_at_fork(
        before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release
    )


def clock() -> float:
    """Seconds, which stand still while this thread waits for a kernel."""
    return perf_counter() - _thread.seconds


@contextmanager
def announcing(announce: Callable[[], None]) -> Iterator[None]:
    """Calls `announce` before each compilation."""
    before, _thread.announce = _thread.announce, announce
    try:
        yield
    finally:
        _thread.announce = before


def address_of(key: Hashable, source: Callable[[str], Any]) -> int:
    """`source(name)` gives an LLVM module with a function of that name, if none is stored."""
    if (address := _addresses.get(key)) is None:
        began = perf_counter()
        with _loading:
            if key not in _addresses:
                _addresses[key] = _load(key, source)
        address = _addresses[key]
        _thread.seconds += perf_counter() - began
    return address


def _load(key: Hashable, source: Callable[[str], Any]) -> int:
    _, engine = _engine()
    name = "k" + hashlib.sha256(repr((key, cpu(), fingerprint())).encode()).hexdigest()[:24]
    if (code := disk.read(name)) is None:
        with deferring_interrupts():
            if _thread.announce:
                _thread.announce()
            code = _compile(name, source)
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(name)


def _compile(name: str, source: Callable[[str], Any]) -> bytes:
    target, _ = _engine()
    module = llvm.parse_assembly(str(source(name)))
    module.triple, module.data_layout = target.triple, str(target.target_data)
    module.verify()
    stands_alone = _stands_alone(module)
    code = target.emit_object(module)
    if stands_alone:
        disk.write(name, code)
    return code


def _stands_alone(module: llvm.ModuleRef) -> bool:
    """Under some of Numba's settings a loop calls into Numba, and would abort a process without."""
    symbols = *module.functions, *module.global_variables
    needed = {each.name for each in symbols if each.is_declaration}
    return all(name.startswith("llvm.") for name in needed - _C_LIBRARY)


@cache
def cpu() -> tuple[str, str]:
    """Its name and features."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    return llvm.get_host_cpu_name(), features


@cache
def _engine() -> tuple[Any, Any]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = cpu()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    for_code, for_engine = (
        target.create_target_machine(name, features, codemodel="jitdefault", jit=True)
        for _ in range(2)  # the engine takes its own over
    )
    return for_code, llvm.create_mcjit_compiler(llvm.parse_assembly(""), for_engine)
