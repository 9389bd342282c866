"""What is known in closed form of μf/2 ‖x − c‖² + μg/2 ‖Ax − b‖², such as the toy and ridge."""

from functools import cached_property
from typing import Any

import numpy as np

from pdbench._kernels.formulas import Array
from pdbench._model.objective import Objective
from pdbench.functions import SquaredDistance

MOST_ENTRIES = 10_000_000


def quadratic_refusal(problem: Objective) -> str | None:
    parts = problem.f, problem.g
    if problem.loss or not all(
        isinstance(h, SquaredDistance) and 0 < h.strong_convexity == h.smoothness for h in parts
    ):
        return "it needs a strongly convex quadratic problem, such as toy or ridge"
    if not problem.A.has_entries:
        return "it needs the entries of A"
    if problem.A.shape[0] * problem.A.shape[1] > MOST_ENTRIES:
        return f"it takes the SVD of A, and so is for at most {MOST_ENTRIES:,} entries"
    return None


class Quadratic:
    def __init__(self, problem: Objective) -> None:
        self._f: Any = problem.f
        self._g: Any = problem.terms[0].g
        self._mu_x, self._mu_y = self._f.strong_convexity, 1 / self._g.smoothness
        self._A = problem.A.sparse().toarray()
        self._U, self._singular, self._Vt = np.linalg.svd(self._A, full_matrices=False)

    @cached_property
    def solution(self) -> tuple[Array, Array]:
        values = self._singular
        c, b = np.broadcast_to(self._f.b, self._A.shape[1]), self._g.b
        weights = values / (values**2 + self._mu_x * self._mu_y)
        x = c + self._Vt.T @ (weights * (self._U.T @ (b - self._A @ c)))
        return x, (self._A @ x - b) / self._mu_y

    def leading_eigenvalue(self, tau: float, sigma: float) -> complex:
        """Of PDHG's iteration matrix R, which is 2 × 2 on each pair of singular vectors."""
        keep_x, keep_y = 1 / (1 + tau * self._mu_x), 1 / (1 + sigma * self._mu_y)
        coupling = tau * sigma * self._singular**2
        half_trace = (keep_y + keep_x * (1 - 2 * keep_y * coupling)) / 2
        root = np.sqrt(half_trace**2 - keep_x * keep_y * (1 - coupling) + 0j)
        m, n = self._A.shape
        unpaired = [keep_x] * (n > m) + [keep_y] * (m > n)
        eigenvalues = np.concatenate([half_trace + root, half_trace - root, unpaired])
        return complex(eigenvalues[np.abs(eigenvalues).argmax()])
