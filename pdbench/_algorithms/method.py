"""What the loop and the strategies need of an algorithm."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from pdbench._algorithms.metric import Metric
from pdbench._algorithms.residuals import Norm
from pdbench._kernels.formulas import Array
from pdbench._kernels.program import Program, Reading
from pdbench._model.measures import Measures
from pdbench._model.objective import Objective
from pdbench._model.point import Point
from pdbench._model.workspace import Workspace


@dataclass
class Setup:
    """What a run begins with."""

    workspace: Workspace
    measures: Measures
    point: Point
    s: float
    seed: int = 0
    by_term: bool = False  # whether the strategy gives each term an s of its own
    metric: Metric | None = None  # if the run carries on from another
    most_epochs: float = math.inf
    most_seconds: float = math.inf
    tol: float = 0.0


class Epoch(NamedTuple):
    """An epoch and what a look at it needs, as programs, so that many can run in one call."""

    step: Program
    completion: Program  # brings `point` up to date
    point: Point
    residuals: Reading
    steering: Callable[[], Reading]  # of `steering_residuals`, if they were asked for last time


class Claim(NamedTuple):
    """Why another solver says that it stopped. Nothing of it has been checked."""

    kind: Literal["infeasible", "unbounded", "max-seconds"]
    ray: Array | None  # in our signs: a direction of y if infeasible, and of x if unbounded


class Method(ABC):
    """Turns s into valid steps, and advances."""

    random = False
    has_s: ClassVar[bool] = True
    updates_per_epoch = 1
    own_norm: ClassVar[Norm] = "l1"  # of the residuals in the log
    steering_norm: Norm | None = None  # of those that its strategy reads, if it asks for another
    restarting: bool | None = None  # whether it has just restarted, if a change of s would do that
    last_restart = 0  # the epoch
    metric: Metric
    # For another solver, which may have to start again to go further, and may stop by itself.
    resumes: ClassVar[bool] = True
    own_seconds: float | None = None  # if the loop's clock would count those starts
    has_ended = False
    invites_a_look = False  # whether it has stopped short, since it may have converged
    can_finish = False
    claim: Claim | None = None

    @staticmethod
    def refusal(problem: Objective) -> str | None:
        """Why it cannot solve the problem, if it cannot."""
        return None

    def __init__(self, setup: Setup) -> None:
        self.workspace, self.problem, self.measures = (
            setup.workspace,
            setup.workspace.problem,
            setup.measures,
        )
        self.epochs = 0  # of steps
        self._sizes: dict[Point, Reading] = {}

    @property
    def s(self) -> float:
        """Of the last epoch."""
        return self.metric.s

    @property
    def iterations(self) -> int:
        return self.epochs * self.updates_per_epoch

    @property
    def seen_by_rule(self) -> "Method":
        """What its strategy sees."""
        return self

    @property
    def next_pause(self) -> float:
        """It does not restart before that epoch."""
        return 0

    def use(self, s: float) -> None:
        """Take that s from now on, and the metric's shares of it."""
        self.metric.set(s)

    @abstractmethod
    def advance(self, epochs: int) -> None:
        """Run that many."""

    def finish(self) -> None:
        """If it `can_finish`, and has converged: try for an exact answer."""
        raise NotImplementedError

    def compiled_epoch(self) -> Epoch | None:
        """None if it has work to do in Python between epochs."""
        return None

    def advance_by(self, run: Callable[[int], int], most: int) -> None:
        """`run(count)` runs `compiled_epoch` at most that often, and says how often it did."""
        raise NotImplementedError

    @property
    @abstractmethod
    def point(self) -> Point:
        """The current output of the proxes, where measures are taken."""

    @property
    def position(self) -> Point:
        """A point with the current x and y, at no cost. Its products may be out of date."""
        return self.point

    @abstractmethod
    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        """The primal and the dual one. Before the first epoch, those of the step to come."""

    def steering_residuals(self) -> tuple[float, float]:
        """The residuals that strategies read, where those are only estimates."""
        return self.residuals(self.steering_norm)

    @abstractmethod
    def step_norm(self) -> float:
        """How far the last epoch moved, in the algorithm's own norm."""

    def size(self) -> float:
        """Of (x, y), in about that norm."""
        if (point := self.position) not in self._sizes:
            self._sizes[point] = self.workspace.reading([self.metric.length(point.x, point.y)])
        return self._sizes[point]()[0]


class Wrapper(Method):
    """Stands for another method, whose steps it leaves as they are."""

    _inner: Method

    def use(self, s: float) -> None:
        self._inner.use(s)

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        return self._inner.residuals(norm)

    def step_norm(self) -> float:
        return self._inner.step_norm()

    def size(self) -> float:
        return self._inner.size()
