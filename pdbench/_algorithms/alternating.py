"""What deterministic algorithms share: two states, each written from the other in turn."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from pdbench._algorithms.method import Method
from pdbench._algorithms.progress import Sum
from pdbench._kernels.jit import compiled
from pdbench._kernels.tiles import NO_ROWS, Plan, execute
from pdbench.problems._space import Iterate, Point, Space

# What a kernel is to do, as bits. Without STEP, it looks back at the last step.
STEP, RESIDUALS, NORM = 1, 2, 4


class Alternating(Method):
    """As the state before the last step is still there, its residuals can wait until asked for."""

    def __init__(self, space: Space, start: Iterate, s: float, seed: int) -> None:
        super().__init__(space, start, s, seed)
        self._iterates = start, space.iterate()
        self.current, self.previous = map(self.state, self._iterates)
        self.steps = self.step_sizes(s)
        self._sums = space.sums(len(Sum))
        example = self.current, self.previous, space.model, *self.steps, self._sums
        self._kernel = compiled(self.kernel(), NO_ROWS, 1, *example)
        self._plans = {task: space.plan(self.stages(task)) for task in range(1, 2 * NORM)}
        self._in_one_call = space.tiling.threads == space.epochs_a_pass == 1
        self._found = 0.0, 0.0, 0.0
        self._known = self._asked = 0

    @abstractmethod
    def kernel(self) -> Callable[..., Any]:
        """(rows, epochs, old, new, model, tau, sigma, sums) -> totals."""

    @abstractmethod
    def stages(self, task: int) -> tuple[int, ...]:
        """Those that do it."""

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
        self._known, self._asked = self._asked if epochs == 1 else 0, 0
        left = epochs
        while left:
            if self._in_one_call or self._known:
                some, plan, rounds = left, self._plans[STEP | self._known], left
            else:
                some = min(left, self.space.epochs_a_pass)
                plan, rounds = self.space.plan(self.stages(STEP), epochs=some), 1
            self._run(plan, rounds, self.current, self.previous)
            if some % 2:
                self.current, self.previous = self.previous, self.current
            left -= some
        self.iterations += epochs
        self.epochs += epochs

    def progress(self, wanted: int = RESIDUALS | NORM) -> tuple[float, float, float]:
        if missing := wanted & ~self._known:
            if self.iterations:
                self._run(self._plans[missing], 1, self.previous, self.current)
            else:
                self._run(self._plans[STEP | missing], 1, self.current, self.previous)
            self._known |= missing
        self._asked |= wanted
        return self._found

    def residuals(self) -> tuple[float, float]:
        return self.progress(RESIDUALS)[:2]

    def step_norm(self) -> float:
        return self.progress(NORM)[2]

    def _run(self, plan: Plan, epochs: int, old: Any, new: Any) -> None:
        self._found = execute(
            plan, self._kernel, epochs, old, new, self.space.model, *self.steps, self._sums
        )
