"""pdbench as a solver for CVXPY: `model.solve(solver=pdbench.cvxpy.Solver())`."""

from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from pdbench._checks import known, number, whole
from pdbench._model.program import ConvexProgram
from pdbench._solve import Result, Status
from pdbench._solve.log import MOST_OF_A_KIND
from pdbench._solve.pairing import choose_algorithm, choose_strategy
from pdbench._solve.plan import plan_for
from pdbench._solve.running import Start, run
from pdbench._solve.settings import Stop, checked_stop
from pdbench.problems._cvxpy import Data, Form, program_of

__all__ = ["Solver"]

_OPTIONS = ("tol", "max_epochs", "max_seconds", "measure", "algorithm", "strategy", "s", "threads")
_OF_CVXPY = ("use_quad_obj",)
_STATUSES = {
    Status.CONVERGED: "optimal",
    Status.INFEASIBLE: "infeasible",
    Status.UNBOUNDED: "unbounded",
    Status.DIVERGED: "solver_error",
}  # any other is "user_limit"


class _Solved(NamedTuple):
    data: Data
    program: ConvexProgram
    result: Result


class Solver(Form):
    """For linear, quadratic, second-order, exponential and semidefinite models.

    `model.solve` takes these arguments of `pdbench.solve`: tol, max_epochs, max_seconds, measure,
    algorithm, strategy, s and threads. `model.solver_stats.extra_stats` is the `Result`.
    """

    def solve_via_data(
        self,
        data: Data,
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: dict[str, Any] | None = None,
    ) -> Result:
        given = {name: value for name, value in solver_opts.items() if name not in _OF_CVXPY}
        options = {known("option", name, _OPTIONS): value for name, value in given.items()}
        last = solver_cache.get(self.name()) if warm_start and solver_cache else None
        is_alike = last and all(_same(data.get(key), last.data.get(key)) for key in "AP")
        program = program_of(data, like=last.program if last and is_alike else None)
        start: Start = None, None
        if last and last.program.A.shape == program.A.shape and _has_a_point(last.result):
            start = last.result.x, [last.result.y]
        result = _solved(program, start, verbose, **options)
        if verbose:
            print(_account(program, result, is_warm=start[0] is not None))
        if solver_cache is not None:
            solver_cache[self.name()] = _Solved(data, program, result)
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        is_infeasible = solution.status == Status.INFEASIBLE
        duals = -(solution.ray if is_infeasible and solution.ray is not None else solution.y)
        equalities = inverse_data["dims"].zero
        with_values = {
            "status": "optimal",  # for now, since CVXPY would else leave out a ray
            "value": solution.objective - inverse_data["offset"],
            "primal": solution.x,
            "eq_dual": duals[:equalities],
            "ineq_dual": duals[equalities:],
        }
        found = super().invert(with_values, inverse_data)
        found.status = _STATUSES.get(solution.status, "user_limit")
        if not _has_a_point(solution):
            found.primal_vars, found.opt_val = {}, np.inf if is_infeasible else -np.inf
            found.dual_vars = found.dual_vars if is_infeasible and solution.ray is not None else {}
        statistics = solution.seconds, solution.iterations, solution
        found.attr = dict(
            zip(("solve_time", "num_iters", "solver_specific_stats"), statistics, strict=True)
        )
        return found


def _solved(
    program: ConvexProgram,
    start: Start,
    keeps_log: bool,
    algorithm: Any = "auto",
    strategy: Any = "auto",
    s: float = 1.0,
    threads: int | None = None,
    **limits: Any,
) -> Result:
    """As `pdbench.solve`, which spends a tenth of a small program's time on its log."""
    stop = checked_stop(**{**asdict(Stop()), **limits})
    plan = plan_for(program, choose_algorithm(algorithm), choose_strategy(strategy), stop)
    threads = None if threads is None else whole("threads", threads, least=1)
    rows = MOST_OF_A_KIND if keeps_log else 0
    return run(plan, number("s", s, positive=True), start=start, threads=threads, log_rows=rows)


def _has_a_point(result: Result) -> bool:
    return result.status not in (Status.INFEASIBLE, Status.UNBOUNDED, Status.DIVERGED)


def _same(one: Any, other: Any) -> bool:
    """Of two sparse matrices, either of which may be None."""
    if one is None or other is None:
        return one is other
    one, other = one.tocsc(), other.tocsc()
    parts = ("shape", "indptr", "indices", "data")
    return all(np.array_equal(getattr(one, part), getattr(other, part)) for part in parts)


def _account(program: ConvexProgram, result: Result, is_warm: bool) -> str:
    (m, n), start = program.A.shape, "the last answer" if is_warm else "0"
    log = result.log[["epoch", "seconds", "objective", "violation", "kkt"]]
    shown = log.iloc[np.unique(np.linspace(0, len(log) - 1, 20).astype(int))]
    return (
        f"pdbench: {m:,} rows and {n:,} variables, by {result.algorithm}, from {start}\n"
        f"{shown.to_string(index=False)}\n{result.status}. {result.message}"
    )
