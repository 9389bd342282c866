"""A list of stages, made ready to run many times."""

import ctypes
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from pdbench._kernels.formulas import Array, Operand, Stage, Variable, assign, update
from pdbench._kernels.fusion import fused, with_needs
from pdbench._kernels.machine import address_of
from pdbench._kernels.nodes import Statement
from pdbench._kernels.schedule import ALWAYS, Schedule, repeats_in_a_pass
from pdbench._kernels.stages import Call, Kernel, Tally, fused_kernel
from pdbench._kernels.threads import allowance, side_by_side

Step = Callable[[int], object]  # takes how many times to run


class Program:
    """Stages run in the order given, each after those that its formulas need."""

    going = ALWAYS  # a run of several rounds ends after the one that sets this to 0

    def __init__(self, stages: Iterable[Stage], threads: int = 1) -> None:
        ordered = with_needs(stages)
        self._tallies = [each for each in ordered if type(each) is Tally]
        groups = fused(each for each in ordered if type(each) is not Tally)
        self.stages = list(map(_runnable, groups))
        self._threads, self._in_a_pass = threads, 0
        self._steps: dict[int, list[Step]] = {}

    def __add__(self, other: "Program") -> "Program":
        """One after the other."""
        both = Program([], self._threads)
        both.stages, both._tallies = self.stages + other.stages, self._tallies + other._tallies
        return both

    def run(self, times: int = 1) -> None:
        for tally in self._tallies:
            tally.note(times)
        if times == 1 and (steps := self._steps.get(1)):  # most calls, and so kept short
            for step in steps:
                step(1)
            return
        if times > 1 and not self._in_a_pass:
            self._in_a_pass = repeats_in_a_pass(self.stages) if self.going is ALWAYS else 1
        while times:
            together = min(times, self._in_a_pass) if times > 1 else 1
            rounds, times = divmod(times, together)
            if (steps := self._steps.get(together)) is None:
                steps = self._steps[together] = self._planned(together)
            if len(steps) == 1:
                steps[0](rounds)
                continue
            for _ in range(rounds):
                for step in steps:
                    step(1)
                if not self.going.value:
                    return

    def _planned(self, together: int) -> list[Step]:
        schedule = Schedule(self.stages * together, self._threads, self.going)
        steps: list[Step] = []
        for phase in schedule.phases:
            if isinstance(phase, Call):
                steps.append(partial(_in_python, phase, self._threads))
            elif len(phase) == 1:
                steps.append(partial(_runner(), schedule.words, phase[0], len(phase[0])))
            else:
                steps.append(
                    partial(_in_threads, [(schedule.words, rows, len(rows), 1) for rows in phase])
                )
        return steps


def _runnable(group: Stage | list[Statement]) -> Kernel | Call:
    if isinstance(group, list):
        return fused_kernel(group)
    if isinstance(group, Kernel | Call):
        return group
    raise TypeError(f"a program is made of stages, and not of {type(group).__name__}")


def _in_python(call: Call, threads: int, times: int) -> None:
    allowance.set(threads)
    for _ in range(times):
        if call.when is None or call.when.value:
            call.run()


def _in_threads(calls: list[Any], times: int) -> None:
    for _ in range(times):
        side_by_side(_runner(), calls)


@cache
def _runner() -> Any:
    def source(name: str) -> str:
        from pdbench._kernels.generate import runner

        return runner(name)

    kind = ctypes.CFUNCTYPE(None, ctypes.c_char_p, ctypes.c_char_p, ctypes.c_int64, ctypes.c_int64)
    return kind(address_of("runner", source))


class Reading:
    """Calling it gives the numbers' values `after` some stages."""

    def __init__(
        self,
        numbers: Sequence[Operand],
        threads: int = 1,
        after: Iterable[Stage] = (),
    ) -> None:
        self._values = np.zeros(len(numbers))
        self.variables = Variable.each_of(self._values)
        last = update(*zip(self.variables, numbers, strict=True))
        self.program = Program([*after, *last], threads)

    def __call__(self) -> list[float]:
        self.program.run()
        return self._values.tolist()


def evaluated(formula: Operand, size: int) -> Array:
    """A vector's entries, now."""
    out = np.empty(size)
    Program(assign(out, formula)).run()
    return out
