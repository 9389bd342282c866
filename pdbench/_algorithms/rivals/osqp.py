import numpy as np
import scipy.sparse as sp

from pdbench._algorithms.rivals.as_program import Found, Outcome, program_refusal
from pdbench._algorithms.rivals.by_tolerance import ByTolerance
from pdbench._model.objective import Objective
from pdbench._model.program import ConvexProgram

_OUTCOMES: dict[str, Outcome] = {
    "solved": "converged",
    "primal infeasible": "infeasible",
    "dual infeasible": "unbounded",
    "run time limit reached": "max-seconds",
}


class Osqp(ByTolerance):
    """A rival: OSQP, with its polishing."""

    package = "osqp"

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        has_cones = isinstance(problem, ConvexProgram) and problem.cones
        return "it takes no cones" if has_cones else program_refusal(problem)

    def solve(self, tol: float) -> Found:
        c, A, row_lower, row_upper, lower, upper, _ = self.arrays
        bounded = np.flatnonzero(np.isfinite(lower) | np.isfinite(upper))
        rows = sp.csc_matrix(sp.vstack([A, sp.eye_array(len(c), format="csr")[bounded]]))
        bounds = np.r_[row_lower, lower[bounded]], np.r_[row_upper, upper[bounded]]
        limits = {"eps_abs": tol, "eps_rel": tol, "max_iter": 2**31 - 1, "time_limit": self.seconds}
        solver = self.package_module.OSQP()
        solver.setup(self.P, c, rows, *bounds, verbose=False, polishing=True, **limits)
        found, m = solver.solve(raise_error=False), A.shape[0]
        status = _OUTCOMES.get(found.info.status, "unsolved")
        rays = {"infeasible": -found.prim_inf_cert[:m], "unbounded": found.dual_inf_cert}
        return Found(found.x, -found.y[:m], found.info.iter, status, rays.get(status))
