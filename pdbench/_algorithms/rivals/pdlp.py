import math
from importlib import import_module
from typing import Any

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

_ENTRIES_A_SHARD, _MOST_SHARDS = 100_000, 64
_OUTCOMES: dict[str, Outcome] = {
    "OPTIMAL": "converged",
    "PRIMAL_INFEASIBLE": "infeasible",
    "DUAL_INFEASIBLE": "unbounded",
    "TIME_LIMIT": "max-seconds",
}


def _modules() -> list[Any]:
    import_module("highspy")  # OR-Tools has a HiGHS of its own, which must not be loaded first
    names = "python.pdlp", "solvers_pb2", "solve_log_pb2"
    return [import_module(f"ortools.pdlp.{name}") for name in names]


def by_pdlp(
    arrays: Arrays,
    tol: float,
    iterations: int,
    seconds: float = math.inf,
    threads: int = 1,
    shards: int = 1,
) -> Found:
    """With no presolve. Its threads share that many `shards` of the work."""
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
    settings = solvers.PrimalDualHybridGradientParams(
        num_threads=min(threads, shards), num_shards=shards
    )
    settings.termination_criteria.time_sec_limit = seconds
    settings.termination_criteria.iteration_limit = min(iterations, 2**31 - 1)
    criteria = settings.termination_criteria.simple_optimality_criteria
    criteria.eps_optimal_relative = criteria.eps_optimal_absolute = tol
    found = pdlp.primal_dual_hybrid_gradient(program, settings)
    x, duals, log = found.primal_solution, found.dual_solution, found.solve_log
    reason = logs.TerminationReason.Name(log.termination_reason).removeprefix("TERMINATION_REASON_")
    if reason == "INVALID_PROBLEM":
        raise InputError(f"pdlp cannot solve this problem. It says: {log.termination_string}")
    status = _OUTCOMES.get(reason, "unsolved")
    ray = {"infeasible": duals, "unbounded": x}.get(status)  # it gives that in place of a point
    return Found(x, duals, log.iteration_count, status, ray)


class Pdlp(Rival):
    """A rival: OR-Tools' PDLP."""

    package, resumes = "ortools", False
    refusal = staticmethod(linear_refusal)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._arrays = as_program(self.problem)
        self._seconds = setup.most_seconds
        # By size alone, so that, as with ours, the iterates do not depend on the threads, and a
        # small problem does not wait for any.
        self._shards = min(1 + self._arrays.A.nnz // _ENTRIES_A_SHARD, _MOST_SHARDS)
        _modules()

    def run(self, iterations: int) -> Answer:
        threads = self.workspace.threads
        found = by_pdlp(self._arrays, 0.0, iterations, self._seconds, threads, self._shards)
        return from_program(self.problem, found)
