"""What the loop and the strategies need of an algorithm."""

from abc import ABC, abstractmethod
from typing import ClassVar

from pdbench._kernels.vectors import Array, Vector
from pdbench.problems._measures import Measures
from pdbench.problems._problem import Problem
from pdbench.problems._space import Iterate, Point, Space

GAMMA = 0.99  # how near the steps come to their limit


class Method(ABC):
    """Turns s into valid steps, and advances. It compiles all it needs when it is made."""

    random: ClassVar[bool] = False
    has_s: ClassVar[bool] = True

    # Spent on neither steps nor ‖A‖. The seconds are those before the first step.
    set_up_epochs, set_up_seconds = 0, 0.0

    @staticmethod
    def refusal(problem: Problem) -> str | None:
        """Why it cannot solve the problem, if it cannot."""
        return None

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        self.space = space
        self.measures = Measures(space, start.point)
        self.s = s  # of the last epoch
        self.iterations = self.epochs = 0

    @abstractmethod
    def advance(self, s: float, epochs: int) -> None:
        """Run that many epochs."""

    @property
    @abstractmethod
    def point(self) -> Point:
        """The current output of the proxes, where measures are taken."""

    def progress(self) -> tuple[float, float, float]:
        """The two residuals and the step's norm, for a method that finds them together."""
        raise NotImplementedError

    def residuals(self) -> tuple[float, float]:
        """The primal and the dual one. Before the first epoch, those of the step to come."""
        return self.progress()[:2]

    def steering_residuals(self) -> tuple[float, float]:
        """The residuals that strategies read, where those are only estimates."""
        return self.residuals()

    def step_norm(self) -> float:
        """How far the last epoch moved, in the algorithm's own norm."""
        return self.progress()[2]

    @property
    def position(self) -> tuple[Array, Array]:
        """x and y, at no cost."""
        return self.point.x, self.point.flat_y

    @property
    def weights(self) -> tuple[Vector, Vector]:
        """Of the squares of x and of y, in the variables in which s is the ratio of the steps."""
        return 1.0, 1.0

    @property
    def norm(self) -> float:
        """‖A‖ in those variables, or what takes its place in the step sizes."""
        return self.space.problem._norm

    @property
    def curvature(self) -> float:
        """The same for the Lipschitz constant of ∇f2."""
        return self.space.problem._lipschitz
