"""From s to step sizes, for each term and each coordinate.

With L_k the norm of term k and s_k its s, σ_k = √γ s_k/L_k and τ = γ/(√γ Σ s_k L_k + L/2). Then
τ (Σ σ_k L_k² + L/2) < 1, so the steps are valid. With one term, this is the paper's s.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdbench._kernels.formulas import (
    Array,
    Data,
    Expression,
    Formula,
    Stored,
    Variable,
    sqrt,
    total,
)
from pdbench._model.objective import Objective
from pdbench.operators._base import Operator
from pdbench.operators._layout import Layout, by_part
from pdbench.operators._row import blocks_of

GAMMA = 0.99  # how near the steps come to their limit
_PART_WAY, _MOST_APART = 0.5, 100.0  # the power to which a part's unit follows, and its limit
_ROOM = 2.0  # counting f2's curvature so many times over leaves room for a longer relaxation


class Scaling(NamedTuple):
    """Aᵀ diag(rows) A ≤ norm² diag(columns). The steps are scaled, but x and y are not."""

    norm: float
    rows: Data = 1.0
    columns: Data = 1.0
    rough: bool = False  # whether `norm` may be too small
    bounds_f2: bool = False  # whether `columns` alone are at least f2's Hessian


class Metric:
    """`scalings` are for `all_terms`. If they are `joint`, each is that of the whole stack."""

    was_split = False  # or changed in another way than by s, since the steps were last set
    part_units = np.ones(1)

    def __init__(
        self, problem: Objective, scalings: Sequence[Scaling], joint: bool = False
    ) -> None:
        self.scalings, self._joint, self._loss = list(scalings), joint, problem.loss
        self.shares = [1.0] * len(problem.terms)  # s_k / s
        self.s = math.nan
        self.tau, self.primal_steps = self._primal(problem.layout)
        self.dual_steps = [Variable() for _ in problem.terms]
        self.sigma: list[Expression] = [
            step * each.rows for step, each in zip(self.dual_steps, scalings, strict=False)
        ]

    def _primal(self, x: Layout) -> tuple[Formula, Array]:
        """τ, and the numbers that it reads."""
        by_entry = any(np.ndim(each.columns) for each in self.scalings)
        tau = Stored(np.zeros(x.size)) if by_entry else Variable()
        return tau, tau.array

    def times_tau(self, v: Formula) -> Formula:
        return self.tau * v

    def over_tau(self, v: Formula) -> Formula:
        return v / self.tau

    def follow_parts(self, moves: Array) -> None:
        """Told how far each part of x has moved."""

    def widths(self) -> list[float]:
        """For each term, the factor from x's units to those in which it measures x."""
        return [math.sqrt(np.mean(each.columns)) for each in self.scalings]

    @classmethod
    def exact(cls, problem: Objective, by_term: bool) -> "Metric":
        """With true norms and no scaling, as the named algorithms have it."""
        if by_term and len(problem.layout.parts) > 1:
            return PartsMetric(problem, lambda k, block: block.norm)
        norms = [(A.norm or 1.0) if by_term else problem.norm for _, A in problem.terms]
        norms += [problem.loss.A.norm] if problem.loss else []
        return cls(problem, [Scaling(norm) for norm in norms], joint=not by_term)

    @property
    def lipschitz(self) -> float:
        if not self._loss:
            return 0.0
        last = self.scalings[-1]
        return _ROOM if last.bounds_f2 else self._loss.g.smoothness * last.norm**2

    @property
    def each_s(self) -> list[float]:
        return [self.s * share for share in self.shares]

    def split(self, problem: Objective) -> None:
        """From the next `set`, each term's step follows its own norm, and not the stack's."""
        if self._joint:
            self.scalings, self._joint = self.exact(problem, by_term=True).scalings, False
            self.was_split = True

    def set(self, s: float) -> None:
        self.s, self.was_split = s, False
        for step, s_k, scaling in zip(self.dual_steps, self.each_s, self.scalings, strict=False):
            step.value = math.sqrt(GAMMA) * s_k / scaling.norm
        curvature = self.lipschitz * self.scalings[-1].columns if self._loss else 0.0
        self.primal_steps[:] = self.primal_step(self._coupling(True), curvature)

    def _coupling(self, by_column: bool) -> Any:
        """Σ σ_k L_k²."""
        terms = zip(self.each_s[: 1 if self._joint else None], self.scalings, strict=False)
        return math.sqrt(GAMMA) * sum(
            s * each.norm * (each.columns if by_column else 1.0) for s, each in terms
        )

    @staticmethod
    def primal_step(coupling: Any, curvature: Any) -> Any:
        return GAMMA / (coupling + curvature / 2)

    def length(self, x: Formula, ys: Sequence[Formula]) -> Formula:
        """√(‖x‖²/τ + Σ ‖y_k‖²/σ_k)."""
        duals = (total(y * y / sigma) for y, sigma in zip(ys, self.sigma, strict=True))
        return sqrt(sum(duals, total(x * self.over_tau(x))))

    def largest_relaxation(self) -> float:
        """With an f2, all terms have its columns, so that those cancel here."""
        coupling, lipschitz = self._coupling(False), self.lipschitz
        if not lipschitz:
            return 2.0
        if self.scalings[-1].bounds_f2:
            return 2 - 1 / _ROOM
        return 2 - lipschitz / 2 / (1 / self.primal_step(coupling, lipschitz) - coupling)


class PartsMetric(Metric):
    """A τ for each part of x. With L_kj the norm of term k on part j, and any units u_j > 0,

    ‖Σ_j A_kj x_j‖² ≤ (Σ_j L_kj u_j) Σ_j L_kj ‖x_j‖²/u_j.

    So each term has one of `columns` for each part. The units follow how far the parts move.
    """

    def __init__(self, problem: Objective, norm_of: Callable[[int, Operator], float]) -> None:
        self._norms = np.zeros((len(problem.all_terms), len(problem.layout.parts)))
        for k, (_, A) in enumerate(problem.all_terms):
            for j, block in blocks_of(A).items() if A.range.size else ():
                self._norms[k, j] = norm_of(k, block)
        self._norms[~self._norms.any(axis=1)] = 1  # any steps are valid for such a term
        self._norms[:, ~self._norms.any(axis=0)] = 1
        self.part_units = self._even_units()
        super().__init__(problem, self._scalings())

    def _even_units(self) -> Array:
        """In which the parts of each term are as near to one size as they can be."""
        (terms, parts), (count, width) = self._norms.nonzero(), self._norms.shape
        equations = np.hstack([np.eye(width)[parts], -np.eye(count)[terms]])
        return np.exp(np.linalg.lstsq(equations, -np.log(self._norms[terms, parts]))[0][:width])

    def _scalings(self) -> list[Scaling]:
        units = self.part_units
        return [Scaling(math.sqrt((row * units).sum()), 1.0, row / units) for row in self._norms]

    def _primal(self, x: Layout) -> tuple[Formula, Array]:
        steps = np.zeros(len(x.parts))
        return by_part(x, Variable.each_of(steps)), steps

    def follow_parts(self, moves: Array) -> None:
        shares = moves / self.part_units
        if not 0 < shares.max() < math.inf:
            return
        factors = (shares / shares.max()).clip(_MOST_APART**-1) ** _PART_WAY
        before = self._norms @ self.part_units
        # All together stay as they are, so that each s means about what it meant.
        common = np.exp(np.log(self._norms @ (self.part_units * factors) / before).mean())
        self.part_units = self.part_units * factors / common
        self.scalings, self.was_split = self._scalings(), True

    def widths(self) -> list[float]:
        return [math.sqrt((row * self.part_units).max()) for row in self._norms]

    def largest_relaxation(self) -> float:
        return 1.0 if self.lipschitz else 2.0
