"""What the plain algorithms share: two states, each written from the other in turn."""

from abc import abstractmethod
from collections.abc import Hashable
from typing import Generic, Literal, TypeVar

from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.residuals import Norm, Residuals
from pdbench._kernels.formulas import Formula, Stages
from pdbench._kernels.program import Program, Reading
from pdbench._model.work import as_a_step

Asked = Norm | Literal["length"]  # the residuals in that norm, or the length of the step
State = TypeVar("State")


class Alternating(Method, Generic[State]):
    """As the state before the last step is still there, its residuals can wait until asked for."""

    def __init__(self, setup: Setup, first: State, second: State) -> None:
        super().__init__(setup)
        self.current, self.previous = first, second
        self._steps: dict[State, Stages] = {}
        self._programs: dict[tuple[State, ...], Program] = {}
        self._readings: dict[Hashable, tuple[Reading, list[Asked]]] = {}
        self._found: dict[Asked, list[float]] = {}
        self._asked: set[Asked] = set()

    @abstractmethod
    def step(self, old: State, new: State) -> Stages: ...

    @abstractmethod
    def residuals_of(self, old: State, new: State) -> Residuals: ...

    @abstractmethod
    def length_of(self, old: State, new: State) -> Formula: ...

    def _numbers(self, name: Asked, old: State, new: State) -> list[Formula]:
        if name == "length":
            return [self.length_of(old, new)]
        return self.residuals_of(old, new).norms(name)

    def use(self, s: float) -> None:
        super().use(s)
        self._found = {}

    def advance(self, epochs: int) -> None:
        old, new = self.current, self.previous
        asked, self._asked, self._found = self._asked, set(), {}
        # Who asked last time will ask again, and it is cheaper while the data is in the cache.
        if asked and epochs == 1:
            self._read(frozenset(asked), old, new, stepping=True)
        else:
            if epochs > 1:
                self._program(old, new, old).run(epochs // 2)
            if epochs % 2:
                self._program(old, new).run()
        if epochs % 2:
            self.current, self.previous = new, old
        self.epochs += epochs

    def residuals(self, norm: Norm | None = None) -> tuple[float, float]:
        primal, dual = self._look_back(norm or self.own_norm)
        return primal, dual

    def step_norm(self) -> float:
        return self._look_back("length")[0]

    def _look_back(self, name: Asked) -> list[float]:
        self._asked.add(name)
        if name not in self._found:
            states = (self.previous, self.current) if self.epochs else (self.current, self.previous)
            if not self.epochs:
                self._program(*states).run()
            self._read(frozenset([name]), *states, stepping=False)
        return self._found[name]

    def _stages(self, old: State, new: State) -> Stages:
        if old not in self._steps:
            self._steps[old] = as_a_step(self.step(old, new))
        return self._steps[old]

    def _program(self, *states: State) -> Program:
        if states not in self._programs:
            old, new, *back = states
            one = self.workspace.program(self._stages(old, new)) if not back else None
            self._programs[states] = one or self._program(old, new) + self._program(new, old)
        return self._programs[states]

    def _read(self, names: frozenset[Asked], old: State, new: State, stepping: bool) -> None:
        reading, order = self._reading(names, old, new, stepping)
        for name, value in zip(order, reading(), strict=True):
            self._found.setdefault(name, []).append(value)

    def _reading(
        self, names: frozenset[Asked], old: State, new: State, stepping: bool
    ) -> tuple[Reading, list[Asked]]:
        key = names, old, stepping
        if key not in self._readings:
            named = [
                (name, each) for name in sorted(names) for each in self._numbers(name, old, new)
            ]
            after = self._stages(old, new) if stepping else ()
            reading = self.workspace.reading([each for _, each in named], after)
            self._readings[key] = reading, [name for name, _ in named]
        return self._readings[key]
