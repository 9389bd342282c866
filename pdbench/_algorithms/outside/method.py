from functools import cached_property
from typing import Any

from pdbench._algorithms import pdhg
from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.metric import Metric
from pdbench._algorithms.residuals import Norm
from pdbench._kernels.formulas import assign
from pdbench._kernels.program import Program, Reading
from pdbench._model.point import Point


class Outside(Method):
    """Of such a method only x and y are believed. All else is worked out here, if asked for.

    Its residuals are those of a step of vu-condat from there.
    """

    has_s = False

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.metric, self._point = Metric.exact(self.problem, by_term=False), setup.point
        self.use(setup.s)
        self.handed_in: tuple[Any, Any] | None = None  # flat, in the user's order
        self._numbers: list[float] = []

    @property
    def point(self) -> Point:
        if self.handed_in:
            (x, y), point = self.handed_in, self._point
            point.x.array[:] = self.problem.layout.flat(x)
            for array, part in zip(point.y_arrays, self.problem.split_y(y), strict=True):
                array[:] = part
            self._completing.run()
            self.handed_in, self._numbers = None, []
        return self._point

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        primal, dual, _ = self._of_a_step()
        return primal, dual

    def step_norm(self) -> float:
        return self._of_a_step()[2]

    def _of_a_step(self) -> list[float]:
        _ = self.point
        self._numbers = self._numbers or self._stepping()
        return self._numbers

    @cached_property
    def _completing(self) -> Program:
        """Measures take x to meet f's constraint, as the output of a prox does."""
        point, f = self._point, self.problem.f
        stages = assign(point.x, f.nearest_of(point.x)) if f.constrained else []
        stages += point.clearing_stages() + point.forward_stages() + point.adjoint_stages()
        return self.workspace.program(stages + point.loss_stages() + point.gradient_stages())

    @cached_property
    def _stepping(self) -> Reading:
        points = self._point, self.workspace.point()
        stages = pdhg.step(self.problem, self.metric, *points) + points[1].gradient_stages()
        residuals = pdhg.residuals(self.metric, *points).norms(self.own_norm)
        numbers = [*residuals, pdhg.step_norm(self.metric, *points)]
        return self.workspace.reading(numbers, stages)
