from importlib import import_module
from typing import Any

from pdbench._algorithms.method import Setup
from pdbench._algorithms.rivals.as_program import (
    Arrays,
    Found,
    as_program,
    from_program,
    program_refusal,
)
from pdbench._algorithms.rivals.rival import Answer, Rival


def _modules() -> list[Any]:
    import_module("highspy")  # OR-Tools has a HiGHS of its own, which must not be loaded first
    names = "python.pdlp", "solvers_pb2", "solve_log_pb2"
    return [import_module(f"ortools.pdlp.{name}") for name in names]


def by_pdlp(arrays: Arrays, tol: float, iterations: int) -> Found:
    """On one thread, with no presolve."""
    pdlp, solvers, logs = _modules()
    program = pdlp.QuadraticProgram()
    (
        program.objective_vector,
        program.constraint_matrix,
        program.constraint_lower_bounds,
        program.constraint_upper_bounds,
        program.variable_lower_bounds,
        program.variable_upper_bounds,
        program.objective_offset,
    ) = arrays
    settings = solvers.PrimalDualHybridGradientParams(num_threads=1)
    settings.termination_criteria.iteration_limit = min(iterations, 2**31 - 1)
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = tol
    found = pdlp.primal_dual_hybrid_gradient(program, settings)
    status = {
        logs.TERMINATION_REASON_OPTIMAL: "converged",
        logs.TERMINATION_REASON_PRIMAL_INFEASIBLE: "infeasible",
    }.get(found.solve_log.termination_reason, "unsolved")
    return Found(
        found.primal_solution, found.dual_solution, found.solve_log.iteration_count, status
    )


class Pdlp(Rival):
    """A rival: OR-Tools' PDLP."""

    package, resumes = "ortools", False
    refusal = staticmethod(program_refusal)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._arrays = as_program(self.problem)
        _modules()

    def run(self, iterations: int) -> Answer:
        found = by_pdlp(self._arrays, 0.0, iterations)
        return Answer(*from_program(self.problem, found), found.iterations)
