from typing import Any

import numpy as np

from pdbench._algorithms.rivals.as_program import Found, Outcome
from pdbench._algorithms.rivals.by_tolerance import ByTolerance, ConicForm
from pdbench.functions import SecondOrderCone, SemidefiniteCone

_OUTCOMES: dict[str, Outcome] = {
    "Solved": "converged",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "MaxTime": "max-seconds",
}


class Clarabel(ByTolerance):
    """A rival: Clarabel's interior-point method."""

    package = "clarabel"

    def solve(self, tol: float) -> Found:
        clarabel, (cones, order) = self.package_module, self._cones()
        form, settings = ConicForm(self, order), clarabel.DefaultSettings()
        settings.verbose, settings.max_threads = False, self.workspace.threads
        settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tol
        settings.time_limit = self.seconds
        cones = [clarabel.ZeroConeT(form.zero), clarabel.NonnegativeConeT(form.nonnegative), *cones]
        found = clarabel.DefaultSolver(
            self.P, self.arrays.c, form.A, form.b, cones, settings
        ).solve()
        x, duals = np.array(found.x), form.duals(found.z)
        status = _OUTCOMES.get(str(found.status), "unsolved")
        rays = {"infeasible": duals, "unbounded": x}
        return Found(x, duals, found.iterations, status, rays.get(status))

    def _cones(self) -> tuple[list[Any], Any]:
        """And the order of their rows: its triangles go by row, where ours go by column."""
        clarabel, orders, first = self.package_module, [np.arange(0)], 0
        cones: list[Any] = []
        for cone in self.cones:
            order = first + np.arange(cone.lengths.sum())
            if isinstance(cone, SecondOrderCone):
                cones += map(clarabel.SecondOrderConeT, cone.lengths.tolist())
            elif isinstance(cone, SemidefiniteCone):
                cones += map(clarabel.PSDTriangleConeT, cone.sides.tolist())
                within = [np.lexsort(np.triu_indices(n)) for n in cone.sides]
                order = first + np.concatenate(list(map(np.add, cone.starts, within)))
            else:
                cones += [clarabel.ExponentialConeT() for _ in cone.lengths]
            orders.append(order)
            first += len(order)
        return cones, np.concatenate(orders)
