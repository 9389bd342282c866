"""What a strategy sees."""

from typing import Any

import numpy as np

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
    def each_s(self) -> tuple[float, ...]:
        """The s of each term g_k(A_k x). The first is `s`."""
        return tuple(self._method.metric.each_s)

    @property
    def restarted(self) -> bool:
        """Whether the algorithm's own test has just called for a restart."""
        return 0 < self._method.last_restart == self._method.epochs

    @property
    def epoch(self) -> int:
        """How many epochs have ended."""
        return self._method.epochs

    @property
    def x(self) -> Any:
        """A copy of x, in the result's shape."""
        return _frozen(self._method.problem.shaped_x(self._method.position.x.array))

    @property
    def y(self) -> Array:
        """A copy of y, in the result's shape."""
        return _frozen(self._method.problem.shaped_y(self._method.point.y_arrays))

    @property
    def each_y(self) -> tuple[Array, ...]:
        """A copy of each term's part of y, flat."""
        ends = np.cumsum([A.shape[0] for _, A in self._method.problem.terms])
        return tuple(np.split(self.y.ravel(), ends[:-1]))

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


def _frozen(array: Any) -> Any:
    if isinstance(array, dict):
        return {name: _frozen(part) for name, part in array.items()}
    # A copy, since the next epochs overwrite the original, and a rule may well keep it.
    copy = array.copy()
    copy.flags.writeable = False
    return copy
