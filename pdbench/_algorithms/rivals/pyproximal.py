import math
from importlib import import_module
from typing import Any

import numpy as np

from pdbench._algorithms.method import Setup
from pdbench._algorithms.metric import GAMMA
from pdbench._algorithms.rivals.rival import Answer, Rival
from pdbench._algorithms.rivals.shapes import is_denoising, is_regression
from pdbench._model.objective import Objective
from pdbench.functions import L1, L21, SquaredDistance


class Pyproximal(Rival):
    """A rival: PyProximal's PDHG, with its residual balance or with a constant s."""

    package = "pyproximal"

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        if is_denoising(problem) or is_regression(problem):
            return None
        return "it takes ridge, lasso, and tv-l1 or tv-l2 in grey with even spacing"

    def __init__(self, setup: Setup, *, adaptive: bool = True) -> None:
        super().__init__(setup)
        pylops: Any = import_module("pylops")
        solvers: Any = import_module("pyproximal.optimization.cls_primaldual")
        problem: Any = self.problem
        if is_denoising(problem):
            A = pylops.Gradient(problem.layout.shape, kind="forward", edge=False)
        else:
            A = pylops.MatrixMult(problem.A.entries)
        step, x = math.sqrt(GAMMA) / problem.norm, setup.point.x.array.copy()
        parts = self._theirs(problem.f), self._theirs(problem.g), A, x
        self._solver = solvers.AdaptivePrimalDual() if adaptive else solvers.PrimalDual()
        self._state = self._solver.setup(*parts, step / setup.s, step * setup.s)

    def _theirs(self, h: Any) -> Any:
        pyproximal: Any = import_module("pyproximal")
        if isinstance(h, L21):
            return pyproximal.L21(ndim=len(self.problem.layout.shape), sigma=h.weight)
        assert isinstance(h, L1 | SquaredDistance) and h.layout
        b = np.zeros(h.layout.size) + h.b if np.any(h.b) else None
        return (
            pyproximal.L1(h.weight, g=b)
            if isinstance(h, L1)
            else pyproximal.L2(b=b, sigma=h.weight)
        )

    def run(self, iterations: int) -> Answer:
        for _ in range(iterations - self.epochs):
            self._state = self._solver.step(*self._state)
        return Answer(self._state[0], self._state[-1], iterations)
