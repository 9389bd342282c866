"""Rivals whose own tests differ from ours. Each is run at ever tighter ones, until ours passes."""

from abc import abstractmethod
from importlib import import_module
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._algorithms.method import Setup
from pdbench._algorithms.rivals.as_program import Found, as_program, from_program, program_refusal
from pdbench._algorithms.rivals.rival import Answer, Rival
from pdbench._model.program import ConvexProgram

_LOOSEST, _TIGHTEST = 1e-3, 2e-13


class ByTolerance(Rival):
    """Only the last run is timed."""

    resumes, counts_passes = False, False
    refusal = staticmethod(program_refusal)

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        problem, self.arrays = self.problem, as_program(self.problem)
        n, P = len(self.arrays.c), problem.quadratic and problem.quadratic.P
        self.P = sp.csc_matrix(sp.triu(P.sparse()) if P else (n, n))
        self.cones = problem.cones if isinstance(problem, ConvexProgram) else ()
        self.seconds, self.package_module = (
            min(setup.most_seconds, 1e9),
            import_module(self.package),
        )
        self._tol = min(max(setup.tol, _TIGHTEST), _LOOSEST)

    @abstractmethod
    def solve(self, tol: float) -> Found: ...

    def run(self, iterations: int) -> Answer:
        found = self.solve(self._tol)
        self._tol /= 10
        self._goes_on = found.status == "converged" and self._tol > _TIGHTEST
        x, duals = (np.nan_to_num(each, posinf=0, neginf=0) for each in found[:2])
        return from_program(self.problem, found._replace(x=x, duals=duals))

    def advance(self, epochs: int) -> None:
        super().advance(epochs)
        self.has_ended = not self._goes_on


class ConicForm:
    """Ax + s = b. The first rows of s are 0, the next are at least 0, and the rest lie in cones."""

    def __init__(self, rival: ByTolerance, order: Any = None) -> None:
        """`order` is that of the cones' rows, if it is not ours."""
        arrays, cones = rival.arrays, rival.cones
        m, n = arrays.A.shape
        lower, upper = np.r_[arrays.row_lower, arrays.lower], np.r_[arrays.row_upper, arrays.upper]
        is_fixed = lower == upper
        fixed, above, below = map(
            np.flatnonzero,
            (is_fixed, ~is_fixed & (upper < np.inf), ~is_fixed & (lower > -np.inf)),
        )
        apexes = np.concatenate([[], *(np.broadcast_to(h.b, h.lengths.sum()) for h in cones)])
        in_cones = np.arange(len(apexes)) if order is None else order
        self.zero, self.nonnegative = len(fixed), len(above) + len(below)

        # Each of its rows is one of [the box's rows; I; the cones' rows], or the negative of one.
        rows = np.r_[fixed, above, below, m + n + in_cones]
        signs = np.where(np.arange(len(rows)) < len(fixed) + len(above), 1.0, -1.0)
        shape = len(rows), m + n + len(apexes)
        self._choice = sp.csr_array((signs, (np.arange(len(rows)), rows)), shape)
        parts = [arrays.A, sp.eye_array(n), *([rival.problem.A.sparse()[m:]] if cones else [])]
        self.A = sp.csc_matrix(self._choice @ sp.vstack(parts, "csr"))
        self.b = np.r_[upper[fixed], upper[above], -lower[below], -apexes[in_cones]]
        self._of_x = slice(m, m + n)

    def duals(self, z: Any) -> Any:
        return -np.delete(self._choice.T @ np.asarray(z), self._of_x)
