"""Algorithm 1: PDHG as Vũ and Condat give it, dual step first.

y⁺ = prox_{σg*}(y + σAx)
x⁺ = prox_{τf}(x − τ∇f2(x) − τAᵀ(2y⁺ − y))
"""

from collections.abc import Callable
from functools import partial

from pdbench._algorithms import pdhg
from pdbench._algorithms.alternating import Alternating
from pdbench._algorithms.method import Epoch, Setup
from pdbench._algorithms.metric import Metric
from pdbench._algorithms.residuals import Norm, Residuals
from pdbench._kernels.formulas import Formula, Stages, assign
from pdbench._kernels.program import Reading
from pdbench._model.point import Point


class VuCondat(Alternating[Point]):
    """PDHG, dual step first (Algorithm 1)."""

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup, setup.point, setup.workspace.point())
        self.metric = Metric.exact(self.problem, setup.by_term)
        self.use(setup.s)

    def step(self, old: Point, new: Point) -> Stages:
        return pdhg.step(self.problem, self.metric, old, new) + new.gradient_stages()

    def residuals_of(self, old: Point, new: Point) -> Residuals:
        return pdhg.residuals(self.metric, old, new)

    def length_of(self, old: Point, new: Point) -> Formula:
        return pdhg.step_norm(self.metric, old, new)

    def compiled_epoch(self) -> Epoch | None:
        """The states do not swap, so that one program serves for every epoch."""
        old, new = self.previous, self.current
        step = self.workspace.program(assign(old.z, new.z)) + self._program(old, new)

        def residuals(norm: Norm | None) -> Reading:
            return self._reading(frozenset([norm or self.own_norm]), old, new, stepping=False)[0]

        steering = partial(residuals, self.steering_norm)
        return Epoch(step, self.workspace.program([]), new, residuals(None), steering)

    def advance_by(self, run: Callable[[int], int], most: int) -> None:
        self.epochs += run(most)
        self._found = {}

    @property
    def point(self) -> Point:
        return self.current
