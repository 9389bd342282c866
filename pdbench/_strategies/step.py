"""What a strategy sees."""

from typing import Any

from pdbench._algorithms.method import Method
from pdbench._kernels.formulas import Array


class Step:
    """A read-only view of a run after an epoch. Each value is worked out when it is asked for."""

    __slots__ = ("_method",)

    def __init__(self, method: Method) -> None:
        self._method = method

    @property
    def s(self) -> float:
        """The s of the epoch that has just ended."""
        return self._method.s

    @property
    def epoch(self) -> int:
        """How many epochs have ended."""
        return self._method.epochs

    @property
    def x(self) -> Array:
        """A copy of x, in the result's shape."""
        return _frozen(self._method.problem.shaped_x(self._method.position.x.array))

    @property
    def y(self) -> Array:
        """A copy of y, in the result's shape."""
        return _frozen(self._method.problem.shaped_y(self._method.point.y_arrays))

    @property
    def primal_residual(self) -> float:
        return self._method.steering_residuals()[0]

    @property
    def dual_residual(self) -> float:
        return self._method.steering_residuals()[1]

    @property
    def step_norm(self) -> float:
        """‖z⁺ − z‖ in the algorithm's own norm."""
        return self._method.step_norm()

    @property
    def smoothed_gap(self) -> float:
        return self._method.measures.smoothed_gap(self._method.point)


def _frozen(array: Any) -> Array:
    # A copy, since the next epochs overwrite the original, and a rule may well keep it.
    copy = array.copy()
    copy.flags.writeable = False
    return copy
