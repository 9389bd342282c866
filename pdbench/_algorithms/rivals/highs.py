from importlib import import_module
from typing import Any, Literal

import numpy as np
import scipy.sparse as sp

from pdbench._algorithms.method import Setup
from pdbench._algorithms.rivals.as_program import (
    Arrays,
    Found,
    Outcome,
    as_program,
    from_program,
    linear_refusal,
)
from pdbench._algorithms.rivals.rival import Answer, Rival
from pdbench._checks import InputError
from pdbench._kernels.formulas import Array

_DROPPED = 1e-12  # HiGHS drops entries up to a limit, and this is the lowest that it allows
_MOST_LIFTED = 1e15  # by default it refuses larger entries, as beyond its accuracy
_TAKE_AS_GIVEN = {
    "small_matrix_value": _DROPPED,
    "large_matrix_value": np.inf,
    "infinite_bound": np.inf,
    "infinite_cost": np.inf,
}
_OUTCOMES: dict[str, Outcome] = {
    "kOptimal": "converged",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kTimeLimit": "max-seconds",
}


def by_highs(arrays: Arrays, **options: Any) -> Found:
    highspy: Any = import_module("highspy")
    highs, lifts = highspy.Highs(), _row_lifts(arrays.A)
    for name, value in {"output_flag": False, **_TAKE_AS_GIVEN, **options}.items():
        highs.setOptionValue(name, value)
    lp = highspy.HighsLp()
    lp.col_cost_, A, row_lower, row_upper, lp.col_lower_, lp.col_upper_, lp.offset_ = arrays
    lp.row_lower_, lp.row_upper_ = lifts * row_lower, lifts * row_upper
    lp.num_row_, lp.num_col_ = A.shape
    lp.a_matrix_.start_, lp.a_matrix_.index_ = A.indptr, A.indices
    lp.a_matrix_.value_ = lifts[A.indices] * A.data
    highs.passModel(lp)
    # Its pool of threads outlives a run, and it fails a later one that asks for another number.
    highs.resetGlobalScheduler(True)
    try:
        highs.run()
        return _found(highs, lifts)
    finally:
        highs.resetGlobalScheduler(True)


def _found(highs: Any, lifts: Array) -> Found:
    status = _OUTCOMES.get(highs.getModelStatus().name, "unsolved")
    info, solution = highs.getInfo(), highs.getSolution()
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.pdlp_iteration_count
    # If it fails, it may leave them empty.
    x = np.resize(solution.col_value, highs.getNumCol())
    duals = lifts * np.resize(solution.row_dual, len(lifts))
    ray = None
    if status == "infeasible":
        _, exists, direction = highs.getDualRay()
        ray = lifts * direction if exists else None
    elif status == "unbounded":
        _, exists, direction = highs.getPrimalRay()
        ray = direction if exists else None
    return Found(x, duals, max(counts), status, ray)


def _row_lifts(A: sp.csc_matrix) -> Array:
    """A factor for each row, so that no entry is dropped. Powers of 2 round nothing."""
    sizes, lifts = np.abs(A.data), np.ones(A.shape[0])
    is_tiny = (sizes > 0) & (sizes <= _DROPPED)
    if not is_tiny.any():
        return lifts
    smallest, largest = np.full(len(lifts), np.inf), np.zeros(len(lifts))
    np.minimum.at(smallest, A.indices[is_tiny], sizes[is_tiny])
    np.maximum.at(largest, A.indices, sizes)
    rows = np.unique(A.indices[is_tiny])
    # Its tolerances are absolute, so a row that is tiny throughout is brought up to 1.
    with np.errstate(over="ignore"):
        needed = np.maximum(2 * _DROPPED / smallest[rows], 1 / largest[rows])
        lifts[rows] = 2 ** np.ceil(np.log2(needed))
    row = rows[np.argmax(lifts[rows] * largest[rows])]
    if lifts[row] * largest[row] > _MOST_LIFTED:
        raise InputError(
            f"highs cannot solve this problem: row {row} has entries from {smallest[row]:g} to "
            f"{largest[row]:g} in size, and it would drop the smallest. Set those to 0, or rescale"
        )
    return lifts


class Highs(Rival):
    """A rival: HiGHS, which runs once, to its own end."""

    package, resumes, counts_passes = "highspy", False, False
    refusal = staticmethod(linear_refusal)

    def __init__(self, setup: Setup, *, solver: Literal["simplex", "ipm"] = "simplex") -> None:
        super().__init__(setup)
        self._arrays = as_program(self.problem)
        self._options = {
            "solver": solver,
            "time_limit": float(setup.most_seconds),
            "threads": self.workspace.threads,
        }
        import_module("highspy")

    def run(self, iterations: int) -> Answer:
        return from_program(self.problem, by_highs(self._arrays, **self._options))
