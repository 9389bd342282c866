"""The arguments of `solve`, checked."""

import math
from dataclasses import dataclass
from typing import Any

from pdbench._checks import known, number, whole

MEASURES = (
    "gap",
    "relative-gap",
    "smoothed-gap",
    "residual",
    "relative-residual",
    "kkt",
    "suboptimality",
)


@dataclass(frozen=True)
class Stop:
    measure: str = "relative-gap"
    tol: float = 1e-6
    max_epochs: int = 100_000
    max_seconds: float | None = None
    check_every: int | None = None


def checked_stop(
    measure: Any, tol: Any, max_epochs: Any, max_seconds: Any, check_every: Any
) -> Stop:
    unlimited = max_seconds is None or max_seconds == math.inf
    return Stop(
        known("measure", measure, MEASURES),
        number("tol", tol),
        whole("max_epochs", max_epochs),
        None if unlimited else number("max_seconds", max_seconds),
        None if check_every is None else whole("check_every", check_every, least=1),
    )
