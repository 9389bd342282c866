from importlib import import_module
from typing import Any, Literal

import numpy as np

from pdbench._algorithms.method import Setup
from pdbench._algorithms.rivals.as_program import (
    Arrays,
    Found,
    as_program,
    from_program,
    program_refusal,
)
from pdbench._algorithms.rivals.rival import Answer, Rival


def by_highs(arrays: Arrays, **options: Any) -> Found:
    highspy: Any = import_module("highspy")
    lp, highs = highspy.HighsLp(), highspy.Highs()
    lp.col_cost_, A, lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_, lp.offset_ = arrays
    lp.num_row_, lp.num_col_ = A.shape
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    status = {
        highspy.HighsModelStatus.kOptimal: "converged",
        highspy.HighsModelStatus.kInfeasible: "infeasible",
    }.get(highs.getModelStatus(), "unsolved")
    info, solution = highs.getInfo(), highs.getSolution()
    counts = info.simplex_iteration_count, info.ipm_iteration_count, info.pdlp_iteration_count
    # If it fails, it may leave them empty.
    x, duals = np.resize(solution.col_value, A.shape[1]), np.resize(solution.row_dual, A.shape[0])
    return Found(x, duals, max(counts), status)


class Highs(Rival):
    """A rival: HiGHS, which runs once, to its own end."""

    package, resumes, counts_passes = "highspy", False, False
    refusal = staticmethod(program_refusal)

    def __init__(self, setup: Setup, *, solver: Literal["simplex", "ipm"] = "simplex") -> None:
        super().__init__(setup)
        self._arrays = as_program(self.problem)
        self._options = {"solver": solver, "time_limit": setup.most_seconds}
        import_module("highspy")

    def run(self, iterations: int) -> Answer:
        found = by_highs(self._arrays, **self._options)
        return Answer(*from_program(self.problem, found), found.iterations)
