"""The stored format: where each file is, and the type of each column."""

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from pdbench._checks import InputError, brief

FORMAT_VERSION = 3

# What the spec says of a run, and how the run ended.
PLANNED = {
    "run_id": "string",
    "problem": "string",
    "dataset": "string",
    "algorithm": "string",
    "strategy": "string",
    "label": "string",
    "instance": "string",
    "method": "string",
    "s0": "float64",
    "seed": "int64",
    "measure": "string",
    "tol": "float64",
}
OUTCOME = {
    "status": "string",
    "iterations": "int64",
    "epochs": "int64",
    "seconds": "float64",
    "objective": "float64",
    "gap": "float64",
    "smoothed_gap": "float64",
    "s_final": "float64",
    "chosen": "string",
    "shared": "bool",
    "error": "string",
    "violation": "float64",
    "message": "string",
    "psnr": "float64",
    "date": "string",
    "commit": "string",
}
# What a run of an earlier format, which lacks these, reads as.
ADDED_LATER = {"violation": math.nan, "message": "", "psnr": math.nan, "date": "", "commit": ""}
LOG = {
    "iteration": "int64",
    "epoch": "int64",
    "seconds": "float64",
    "s": "float64",
    "objective": "float64",
    "gap": "float64",
    "smoothed_gap": "float64",
    "primal_residual": "float64",
    "dual_residual": "float64",
    "rate": "float64",
    "event": "string",
    "violation": "float64",
}
# What a spec's `log` may add. All are float64.
EXTRA = (
    *("instant_rate", "euclidean_rate", "long_run_rate", "estimated_rate"),
    *("spectral_radius", "spectral_angle", "distance", "tau"),
)
# Logged where they apply, or else worked out when a log is read.
UNASKED = ("kkt", "suboptimality", "relative_gap")
X_AXES = ("iteration", "epoch", "seconds")
Y_COLUMNS = tuple(name for name in (*LOG, *EXTRA, *UNASKED) if name not in (*X_AXES, "event"))
_TERM_S = re.compile(r"s_\d+")

_RESERVED = re.compile(r"paper|report\.html|(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def each_s(columns: Iterable[str]) -> list[str]:
    """Those that hold the s of one term of a stack."""
    return [name for name in columns if _TERM_S.fullmatch(name)]


def check_name(name: str) -> str:
    """An experiment's name becomes a folder's, on any system."""
    unsafe = re.search(r'[/\\:*?"<>|]|\.\.|^[. ]|[. ]$', name) or not name.isprintable()
    if unsafe or not 0 < len(name.encode()) <= 200:
        raise InputError(
            f"the name {brief(name)} cannot be a folder's. "
            'Leave out / \\ : * ? " < > | and .., and dots at either end'
        )
    if _RESERVED.fullmatch(name):
        raise InputError(f"the name {name!r} is reserved. Choose another with `name:`")
    return name


class Folder(NamedTuple):
    """One experiment's results."""

    root: Path

    @property
    def manifest(self) -> Path:
        return self.root / "experiment.json"

    @property
    def summary(self) -> Path:
        return self.root / "summary.parquet"

    @property
    def figures(self) -> Path:
        return self.root / "figures"

    def log(self, run_id: str) -> Path:
        return self.root / "runs" / f"{run_id}.parquet"

    def solution(self, run_id: str) -> Path:
        return self.root / "solutions" / f"{run_id}.npz"

    def picture(self, run_id: str) -> Path:
        return self.root / "solutions" / f"{run_id}.png"

    def input_picture(self, digest: str) -> Path:
        return self.root / "inputs" / f"{digest}.png"
