"""Limits that stop a damaged or hostile file from taking all memory."""

import math
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from pdbench._checks import InputError

_SURELY_THERE = 2**28  # bytes
_AVAILABLE = "MemAvailable", "SwapFree"


class Limit(NamedTuple):
    name: str
    default: int
    unit: str

    @property
    def value(self) -> int:
        text = os.environ.get(f"PDBENCH_MAX_{self.name}")
        try:
            return int(float(text)) if text else self.default
        except (ValueError, OverflowError):
            raise InputError(f"PDBENCH_MAX_{self.name} must be a number, not {text!r}") from None

    def check(self, found: float, subject: str) -> None:
        if found > self.value:
            raise InputError(
                f"{subject}, and the limit is {self.value:,} {self.unit}. "
                f"Set PDBENCH_MAX_{self.name} to raise it."
            )


def check_memory(needed: float, subject: str) -> None:
    if needed > _SURELY_THERE and needed > (free := _free_memory()):
        raise InputError(
            f"{subject}, so it needs at least {needed / 1e9:,.1f} GB of memory, and "
            f"{free / 1e9:,.1f} GB is free. Use a part of it, or a larger machine"
        )


def _free_memory() -> float:
    """Within the machine's, the process's and the container's limits, where Linux tells them."""

    def number_in(file: str, pattern: str) -> float:
        with suppress(OSError):
            if match := re.search(pattern, Path(file).read_text()):
                return float(match[1])
        return math.inf

    used = min(1024 * number_in("/proc/self/status", r"VmSize:\s*(\d+)"), sys.maxsize)
    return min(
        1024 * sum(number_in("/proc/meminfo", rf"{key}:\s*(\d+)") for key in _AVAILABLE),
        number_in("/proc/self/limits", r"Max address space +(\d+)") - used,
        number_in("/sys/fs/cgroup/memory.max", r"^(\d+)"),
    )


FEATURES = Limit("FEATURES", 200_000_000, "features")
PIXELS = Limit("PIXELS", 400_000_000, "pixels")
DECOMPRESSED = Limit("DECOMPRESSED", 16 * 2**30, "bytes")
EXPANSION = Limit("EXPANSION", 200, "times")
SPEC_BYTES = Limit("SPEC_BYTES", 1_000_000, "bytes")
SPEC_VALUES = Limit("SPEC_VALUES", 200_000, "values")
NESTING = Limit("NESTING", 30, "levels")
RUNS = Limit("RUNS", 500_000, "runs")
