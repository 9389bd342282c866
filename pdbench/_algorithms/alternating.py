"""What deterministic algorithms share: two states, each written from the other in turn."""

import math
from abc import abstractmethod
from collections.abc import Callable
from enum import IntEnum
from typing import Any

from pdbench._algorithms.method import Method
from pdbench._kernels.jit import compiled, inline
from pdbench._kernels.tiles import NO_ROWS, Plan, execute, over_tiles
from pdbench._kernels.vectors import Array
from pdbench.problems._space import Iterate, Point, Space


class Sum(IntEnum):
    PRIMAL = 0
    DUAL = 1
    SQUARES = 2


@inline
def totals(sums: Array) -> tuple[float, float, float]:
    squares = over_tiles(sums, Sum.SQUARES.value)
    return (
        over_tiles(sums, Sum.PRIMAL.value),
        over_tiles(sums, Sum.DUAL.value),
        0.0 if squares < 0 else math.sqrt(squares),
    )


class Alternating(Method):
    """As the state before the last step is still there, its residuals can wait until asked for."""

    kernel: Callable[..., Any]  # (rows, epochs, old, new, model, tau, sigma, sums) -> totals

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        super().__init__(space, start, s, seed)
        self._iterates = start, space.iterate()
        self.current, self.previous = map(self.state, self._iterates)
        self.steps = self.step_sizes(s)
        self._sums = space.sums(len(Sum))
        example = self.current, self.previous, space.model, *self.steps, self._sums
        self._kernel = compiled(self.kernel, NO_ROWS, 1, *example)
        step, progress = self.stages()
        self._step, self._look_back, self._both = map(space.plan, (step, progress, step + progress))
        self._stages, self._in_one_call = step, space.tiling.threads == space.epochs_a_pass == 1
        self._progress: tuple[float, float, float] | None = None
        self._asked = False

    @abstractmethod
    def stages(self) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """Those of a step, and those that find its residuals."""

    @abstractmethod
    def step_sizes(self, s: float) -> tuple[Any, Any]:
        """τ and σ."""

    def state(self, iterate: Iterate) -> Any:
        return iterate.point

    @property
    def iterate(self) -> Iterate:
        return self._iterates[self.iterations % 2]

    @property
    def point(self) -> Point:
        return self.current

    def advance(self, s: float, epochs: int) -> None:
        if s != self.s:
            self.s, self.steps = s, self.step_sizes(s)
        # Who asked last time will ask again, and it is cheaper while the data is in the cache.
        eager = self._asked and epochs == 1
        left = epochs
        while left:
            if self._in_one_call or eager:
                some, plan, rounds = left, self._both if eager else self._step, left
            else:
                some = min(left, self.space.epochs_a_pass)
                plan, rounds = self.space.plan(self._stages, epochs=some), 1
            found = self._run(plan, rounds, self.current, self.previous)
            if some % 2:
                self.current, self.previous = self.previous, self.current
            left -= some
        self._progress, self._asked = found if eager else None, False
        self.iterations += epochs
        self.epochs += epochs

    def progress(self) -> tuple[float, float, float]:
        if self._progress is None:
            if self.iterations:
                found = self._run(self._look_back, 1, self.previous, self.current)
            else:
                found = self._run(self._both, 1, self.current, self.previous)
            self._progress = found
        self._asked = True
        return self._progress

    def _run(self, plan: Plan, epochs: int, old: Any, new: Any) -> Any:
        return execute(
            plan, self._kernel, epochs, old, new, self.space.model, *self.steps, self._sums
        )
