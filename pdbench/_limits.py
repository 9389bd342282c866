"""Limits that stop a damaged or hostile file from taking all memory."""

import os
from typing import NamedTuple

from pdbench._checks import InputError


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


FEATURES = Limit("FEATURES", 200_000_000, "features")
PIXELS = Limit("PIXELS", 400_000_000, "pixels")
DECOMPRESSED = Limit("DECOMPRESSED", 16 * 2**30, "bytes")
EXPANSION = Limit("EXPANSION", 200, "times")
SPEC_BYTES = Limit("SPEC_BYTES", 1_000_000, "bytes")
SPEC_VALUES = Limit("SPEC_VALUES", 200_000, "values")
NESTING = Limit("NESTING", 30, "levels")
RUNS = Limit("RUNS", 500_000, "runs")
