"""Ill-conditioned fits, certified at 1e-6, beside Clarabel. Times are of whole calls."""

from functools import partial

import clarabel
import numpy as np
import scipy.sparse as sp

import pdbench
from benchmarks.common import at_least, libsvm, side_by_side, spread, table
from benchmarks.ill_conditioned import Fit, fits
from benchmarks.programs import timed
from pdbench._solve.pairing import AUTO
from pdbench._solve.plan import diagonal_plan
from pdbench._solve.running import run as run_plan
from pdbench._solve.settings import Stop

TOL = 1e-6


def ours(fit: Fit) -> pdbench.Result:
    return pdbench.solve(fit.ours(), tol=TOL, max_seconds=60, threads=1)


def by_clarabel(program: tuple) -> np.ndarray | None:
    (P, q, G, h), settings = program, clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    cones = [clarabel.NonnegativeConeT(len(h))]
    found = clarabel.DefaultSolver(
        sp.csc_matrix(P), q, sp.csc_matrix(G), h, cones, settings
    ).solve()
    return np.array(found.x) if found.status == clarabel.SolverStatus.Solved else None


def compared(fit: Fit) -> tuple[pdbench.Result, float, bool, float]:
    """Our result and time, whether Clarabel's x is within the tolerance too, and its time."""
    (result, mine), (x, theirs) = timed(ours, fit), timed(by_clarabel, fit.as_program())
    problem = fit.ours()
    if x is not None:
        x = x[: problem.A.shape[1]]
        objective = problem.f.value(x) + problem.g.value(problem.A.matvec(x))
    is_solved = x is not None and objective <= result.objective * (1 + 2 * TOL)
    return result, mine, bool(is_solved), theirs


def run() -> None:
    found = {fit: compared(fit) for fit in fits()}
    groups = {fit.family: [each for each in found if each.family == fit.family] for fit in found}
    for name, group in (groups | {"all": list(found), "set aside": list(found)[2::3]}).items():
        solvable = [found[fit] for fit in group if found[fit][2]]
        both = [each for each in solvable if each[0].status == "converged"]
        said = f"{name}: certified, of the {len(solvable)} in {len(group)} that Clarabel solves"
        at_least(said, len(both), len(solvable), unit="")
        spread("time over Clarabel's", (mine / theirs for _, mine, _, theirs in both), (3, 1))
    against_the_diagonal()
    header = ["fit", "status", "passes", "seconds", "Clarabel solves it", "its seconds"]
    table(
        header,
        (
            [
                fit.name,
                result.status,
                f"{result.epochs:,}",
                f"{mine:.3g}",
                str(solves),
                f"{theirs:.3g}",
            ]
            for fit, (result, mine, solves, theirs) in found.items()
        ),
    )


def against_the_diagonal() -> None:
    def diagonal(make) -> None:
        run_plan(diagonal_plan(make(), AUTO, Stop(tol=1e-4)), threads=1)

    for name in ("a9a", "w8a"):
        for build in (pdbench.problems.sparse_svm, pdbench.problems.quantile):
            make = partial(build, *libsvm(name))
            before, now = side_by_side(
                partial(diagonal, make),
                lambda make=make: pdbench.solve(make(), tol=1e-4, threads=1),
                rounds=1,
            )
            at_least(
                f"{build.__name__} on {name}, faster than the diagonal metric", before / now, 5, 10
            )
