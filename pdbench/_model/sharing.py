"""All terms share an error in Aᵀy, so that little is left for the one that absorbs it.

A copy of y takes accelerated projected gradient steps on that error's square, within the domains
of the g*. The error is measured in the Fourier metric, where the operators have one.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from pdbench._kernels.formulas import (
    Array,
    Data,
    Stages,
    Stored,
    Variable,
    assign,
    padded,
    summed,
    update,
)
from pdbench._kernels.stages import called
from pdbench._model.repairable import Mending
from pdbench._model.workspace import Workspace
from pdbench.operators._base import Operator, Products
from pdbench.operators._layout import spans
from pdbench.operators._norm import largest_singular_value
from pdbench.operators._row import blocks_of
from pdbench.operators._waves import Cosines

# The other terms' steps, over the absorber's. A gradient needs their help only with smooth errors.
SHARE, SHARE_BESIDE_A_GRADIENT = 2.0, 1 / 8
_ROUGHLY = 0.05


class Sharing:
    def __init__(
        self,
        workspace: Workspace,
        mendings: Sequence[Mending],
        x: Stored,
        step: Variable,
        dtype: DTypeLike,
    ) -> None:
        """It aims −Aᵀy at a subgradient of f near `x`, which a prox with that `step` finds."""
        self._workspace, self._done, problem = workspace, Variable(), workspace.problem
        terms, size = problem.all_terms, problem.layout.size
        halo = max(A.stencil_radius or 0 for _, A in terms)
        self.ys = [padded(A.range.size, 0, dtype) for _, A in terms]
        self._ahead = [padded(A.range.size, halo, dtype) for _, A in terms]
        steps, factors = _steps(workspace, mendings)
        self._factors, self.dtype = (
            {j: np.asarray(each, dtype) for j, each in factors.items()},
            dtype,
        )

        w, error, pull = (padded(size, halo, dtype) for _ in range(3))
        pairs = zip(terms, self._ahead, strict=True)
        stages: Stages = assign(w, -summed(A.adjoint(A.cleared(y)) for (_, A), y in pairs))
        stages += assign(error, w - problem.f.conjugate_prox_of(w + step * x, step))
        stages += assign(pull, called(size, self._preconditioned, error))
        momentum = self._done / (self._done + 3)
        for k, length in steps.items():
            (g, A), y, ahead = terms[k], self.ys[k], self._ahead[k]
            stages += assign(ahead, g.conjugate_nearest_of(ahead + length * A.forward(pull)))
            moved = padded(A.range.size, 0, dtype)
            stages += assign(moved, ahead - y) + assign(y, ahead)
            stages += assign(ahead, ahead + momentum * moved)
        self._round = workspace.program(stages + update((self._done, self._done + 1)))

    def start(self, ys: Sequence[Array]) -> None:
        self._done.value = 0
        for y, ahead, given in zip(self.ys, self._ahead, ys, strict=True):
            y.array[:] = ahead.array[:] = given

    def run(self, rounds: int) -> None:
        self._round.run(rounds)
        self._workspace.work.count_passes(rounds)

    def _preconditioned(self, error: Array) -> Array:
        layout, result = self._workspace.problem.layout, np.zeros_like(error)
        for j, factors in self._factors.items():
            span, part = spans(layout)[j], layout.parts[j]
            if np.ndim(factors):
                planes = error[span].reshape(-1, *part.sides)
                waves = Cosines(planes.shape)
                result[span] = waves.filtered(
                    planes, factors[None], self._workspace.threads
                ).ravel()
            else:
                result[span] = factors * error[span]
        return result


def _steps(
    workspace: Workspace, mendings: Sequence[Mending]
) -> tuple[dict[int, float], dict[int, Any]]:
    """For each term that reads a mended part; and for each such part, 1/Σ step · gains."""
    problem, absorbing = workspace.problem, {each.term for each in mendings}
    steps, sums = {}, dict[int, Data]((each.part, 0.0) for each in mendings)
    share = SHARE_BESIDE_A_GRADIENT if any(each.absorber.blind for each in mendings) else SHARE
    for k, (_, A) in enumerate(problem.all_terms):
        blocks = {j: B for j, B in blocks_of(A).items() if j in sums and A.range.size}
        gains = {j: _gains(workspace, k, B, j) for j, B in blocks.items()}
        if largest := max(map(np.max, gains.values()), default=0):
            steps[k] = float((1 if k in absorbing else share) / largest)
            for j in gains:
                sums[j] = sums[j] + len(gains) * steps[k] * gains[j]
    return steps, {j: 1 / np.maximum(each, 1e-6 * np.max(each)) for j, each in sums.items()}


def _gains(workspace: Workspace, k: int, A: Operator, part: int) -> Data:
    x = workspace.problem.layout.parts[part]
    if A.domain.shape == x.shape and (known := A.gains(Cosines(x.sides))) is not None:
        return known
    products = Products(A, workspace.threads, partial(workspace.work.count, k))
    shape = A.range.size, A.domain.size
    norm, _ = largest_singular_value(products.forward, products.adjoint, shape, _ROUGHLY)
    return (1 + _ROUGHLY) * norm**2
