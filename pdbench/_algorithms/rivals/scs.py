from pdbench._algorithms.rivals.as_program import Found, Outcome
from pdbench._algorithms.rivals.by_tolerance import ByTolerance, ConicForm
from pdbench.functions import SecondOrderCone, SemidefiniteCone

_OUTCOMES: dict[str, Outcome] = {
    "solved": "converged",
    "infeasible": "infeasible",
    "unbounded": "unbounded",
}


class Scs(ByTolerance):
    """A rival: SCS, with its direct solver."""

    package = "scs"

    def solve(self, tol: float) -> Found:
        form = ConicForm(self)
        cones: dict[str, int | list[int]] = {"z": form.zero, "l": form.nonnegative}
        for cone in self.cones:  # which are in SCS's order
            if isinstance(cone, SecondOrderCone):
                cones["q"] = cone.lengths.tolist()
            elif isinstance(cone, SemidefiniteCone):
                cones["s"] = cone.sides.tolist()
            else:
                cones["ep"] = len(cone.lengths)
        data = {"P": self.P if self.P.nnz else None, "A": form.A, "b": form.b, "c": self.arrays.c}
        limits = {"eps_abs": tol, "eps_rel": tol, "max_iters": 2**31 - 1}
        found = self.package_module.SCS(
            data, cones, verbose=False, time_limit_secs=self.seconds, **limits
        ).solve()
        info, x, duals = found["info"], found["x"], form.duals(found["y"])
        is_late = "time_limit" in info["status"]
        status = "max-seconds" if is_late else _OUTCOMES.get(info["status"], "unsolved")
        return Found(
            x, duals, info["iter"], status, {"infeasible": duals, "unbounded": x}.get(status)
        )
