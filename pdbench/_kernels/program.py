"""A list of stages, made ready to run many times."""

import ctypes
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from pdbench._kernels.formulas import Array, Operand, Variable, assign, update
from pdbench._kernels.fusion import fused, with_needs
from pdbench._kernels.machine import address_of
from pdbench._kernels.schedule import ALWAYS, Plan, repeats_in_a_pass
from pdbench._kernels.stages import Call, fused_kernel
from pdbench._kernels.threads import allowance, side_by_side

Step = Callable[[int], Any]  # takes how many times to run


class Program:
    """Stages run in the order given, each after those that its formulas need."""

    going = ALWAYS  # a run of several rounds ends after the one that sets this to 0

    def __init__(self, stages: Iterable[Any], threads: int = 1) -> None:
        groups = fused(with_needs(stages))
        self.stages = [fused_kernel(each) if type(each) is list else each for each in groups]
        self._threads, self._in_a_pass = threads, 0
        self._steps: dict[int, list[Step]] = {}

    def __add__(self, other: "Program") -> "Program":
        """One after the other."""
        both = Program([], self._threads)
        both.stages = self.stages + other.stages
        return both

    def run(self, times: int = 1) -> None:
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
        plan = Plan(self.stages * together, self._threads, self.going)
        steps: list[Step] = []
        for phase in plan.phases:
            if isinstance(phase, Call):
                steps.append(partial(_in_python, phase, self._threads))
            elif len(phase) == 1:
                steps.append(partial(_runner(), plan.words, phase[0], len(phase[0])))
            else:
                steps.append(
                    partial(_in_threads, [(plan.words, rows, len(rows), 1) for rows in phase])
                )
        return steps


def _in_python(call: Call, threads: int, times: int) -> None:
    allowance.set(threads)
    for _ in range(times):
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
        after: Iterable[Any] = (),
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
