"""PDHG that goes on from somewhere else than Tz, T being its step. Measures are taken at Tz."""

import math
import weakref
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

from pdbench._algorithms import pdhg
from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.metric import Metric
from pdbench._algorithms.residuals import Norm
from pdbench._kernels.formulas import Stages, assign
from pdbench._kernels.program import Reading
from pdbench._model.point import Point
from pdbench._model.work import as_a_step


class Acceleration:
    """Something that is done to the step. A new one overrides what it needs."""

    pause: float = math.inf  # the epoch after which to call `at_pause`

    def __init__(self, method: "Accelerated") -> None:
        self.method: Accelerated = weakref.proxy(method)  # so that its arrays are freed at once

    def moving(self, earlier: Stages) -> Stages:
        """The stages that move z before a step, in place of `earlier`, which begins as z ← Tz."""
        return earlier

    def judging(self) -> Stages:
        """The stages that follow a step."""
        return []

    def restart(self) -> None:
        """Called before the first step, and the first after each change of the step sizes."""

    def at_pause(self) -> None:
        """Work in Python. It sets the next `pause`."""

    def best(self, point: Point) -> Point:
        """The point to take measures at."""
        return point


class Accelerated(Method):
    def __init__(
        self, setup: Setup, metric: Metric, accelerations: Sequence[Callable[..., Acceleration]]
    ) -> None:
        super().__init__(setup)
        self.metric, self.z, self.Tz = metric, setup.workspace.point(setup.point.dtype), setup.point
        self.use(setup.s)
        self.z.copy_from(self.Tz)
        self.accelerations = [make(self) for make in accelerations]
        parts = zip(self.z.linear_parts, self.Tz.linear_parts, strict=True)
        moving = [stage for z, Tz in parts for stage in assign(z, Tz)]
        for each in self.accelerations:
            moving = each.moving(moving)
        step = pdhg.step(self.problem, metric, self.z, self.Tz)
        # Where ∇f2 does not follow a mix of points, it is found at z, and at Tz only if asked for.
        if self.z.is_linear:
            step += self.Tz.gradient_stages()
        else:
            step = self.z.gradient_stages() + step
        judging = [stage for each in self.accelerations for stage in each.judging()]
        self._iteration = self.workspace.program(moving + as_a_step(step) + judging)
        self._ahead = 0  # the first step, if it was taken to see its residuals
        self._has_gradient = True
        self._residuals: dict[Norm, Reading] = {}

    def use(self, s: float) -> None:
        super().use(s)
        self._changed = True

    def restart(self) -> None:
        """Before the next step, so that a strategy may first change s."""
        self._changed = self.restarting = True
        self.last_restart = self.epochs

    @property
    def next_pause(self) -> float:
        return min((each.pause for each in self.accelerations), default=math.inf)

    def advance(self, epochs: int) -> None:
        end = self.epochs + epochs
        while self.epochs < end:
            self._restart_if_changed()
            some = int(min(end, self.next_pause)) - self.epochs
            self._iteration.run(some - self._ahead)
            self.epochs, self._ahead, self._has_gradient = self.epochs + some, 0, self.z.is_linear
            for each in self.accelerations:
                if each.pause <= self.epochs:
                    each.at_pause()

    def _restart_if_changed(self) -> None:
        if self._changed:
            self._changed = False
            for each in self.accelerations:
                each.restart()

    @property
    def position(self) -> Point:
        return self.z if self._ahead else self.Tz

    @property
    def point(self) -> Point:
        point = self._complete() if self.epochs else self.position
        for each in self.accelerations:
            point = each.best(point)
        return point

    def _complete(self) -> Point:
        if not self.epochs and not self._ahead:
            self._restart_if_changed()
            self._iteration.run()
            self._ahead, self._has_gradient = 1, self.z.is_linear
        if not self._has_gradient:
            self._gradient.run()
            self._has_gradient = True
        return self.Tz

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        self._complete()
        if (norm := norm or self.own_norm) not in self._residuals:
            numbers = pdhg.residuals(self.metric, self.z, self.Tz).norms(norm)
            self._residuals[norm] = self.workspace.reading(numbers)
        primal, dual = self._residuals[norm]()
        return primal, dual

    def step_norm(self) -> float:
        return self._step_norm()[0]

    @cached_property
    def anchor(self) -> Point:
        """The last restart's point, which `Anchor` keeps."""
        return self.workspace.point(self.z.dtype)

    @cached_property
    def _gradient(self) -> Any:
        return self.workspace.program(self.Tz.gradient_stages())

    @cached_property
    def _step_norm(self) -> Reading:
        return self.workspace.reading([pdhg.step_norm(self.metric, self.z, self.Tz)])
