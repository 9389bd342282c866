"""PDLP and HiGHS, on one thread."""

from typing import Any, NamedTuple

import highspy
import numpy as np
import scipy.sparse as sp
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp


class Answer(NamedTuple):
    status: str
    objective: float
    epochs: int


def _full(c: Any, A: Any, *bounds: Any) -> list[Any]:
    sizes = [A.shape[0]] * 2 + [A.shape[1]] * 2
    return [c, sp.csc_matrix(A), *(np.zeros(n) + b for n, b in zip(sizes, bounds, strict=True))]


def by_pdlp(arrays: Any, offset: float, tol: float, passes: int) -> Answer:
    program = pdlp.QuadraticProgram()
    (
        program.objective_vector,
        program.constraint_matrix,
        program.constraint_lower_bounds,
        program.constraint_upper_bounds,
        program.variable_lower_bounds,
        program.variable_upper_bounds,
    ) = _full(*arrays)
    program.objective_offset = offset
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
    settings.termination_criteria.iteration_limit = passes
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = tol
    found = pdlp.primal_dual_hybrid_gradient(program, settings)
    status = {
        solve_log_pb2.TERMINATION_REASON_OPTIMAL: "converged",
        solve_log_pb2.TERMINATION_REASON_PRIMAL_INFEASIBLE: "infeasible",
    }.get(found.solve_log.termination_reason, "unsolved")
    return Answer(
        status, arrays[0] @ found.primal_solution + offset, found.solve_log.iteration_count
    )


def by_highs(arrays: Any, offset: float, **options: Any) -> Answer:
    lp, highs = highspy.HighsLp(), highspy.Highs()
    lp.col_cost_, A, lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_ = _full(*arrays)
    (lp.num_row_, lp.num_col_), lp.offset_ = A.shape, offset
    lp.a_matrix_.start_, lp.a_matrix_.index_, lp.a_matrix_.value_ = A.indptr, A.indices, A.data
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    highs.passModel(lp)
    highs.run()
    status = {
        highspy.HighsModelStatus.kOptimal: "converged",
        highspy.HighsModelStatus.kInfeasible: "infeasible",
    }.get(highs.getModelStatus(), "unsolved")
    info = highs.getInfo()
    return Answer(status, info.objective_function_value, info.pdlp_iteration_count)


def by_hipdlp(arrays: Any, offset: float, tol: float, passes: int, **options: Any) -> Answer:
    limits = {"kkt_tolerance": tol, "pdlp_iteration_limit": passes}
    return by_highs(arrays, offset, solver="hipdlp", presolve="off", **limits, **options)
