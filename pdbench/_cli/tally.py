"""The solves of one `pdbench solve`, and what it prints of them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from threading import Event
from typing import Any

from pdbench._cli.progress import Display
from pdbench._cli.shared import say
from pdbench._experiments.instances import Instance
from pdbench._kernels.machine import clock
from pdbench._kernels.threads import available_cores
from pdbench._model.problem import Problem
from pdbench._reporting.grids import printable
from pdbench._solve import Result, Status, running
from pdbench._solve.pairing import AUTO
from pdbench._solve.plan import plan_for
from pdbench._solve.settings import Stop
from pdbench.datasets._saving import Columns, columns_text, save_columns

_MOST_PRINTED = 100


class Tally:
    """A picture's channels are independent, so their objectives add up, and so do their gaps."""

    def __init__(self, stop: Stop) -> None:
        self._stop = stop
        self._statuses: list[Status] = []
        self._objective = self._gap = self._violation = self._seconds = 0.0
        self._epochs, self._algorithm, self._message = 0, "", ""

    @property
    def converged(self) -> bool:
        return set(self._statuses) == {Status.CONVERGED}

    @property
    def diverged(self) -> bool:
        return Status.DIVERGED in self._statuses

    def solve(self, problem: Problem, caption: str) -> Result:
        plan = plan_for(problem, AUTO, AUTO, self._stop)
        if plan.notice:
            say(plan.notice)
        with Display() as display:
            display.start(caption, announce=True)
            began = clock()
            result = running.run(plan, watcher=display.check)
        self._seconds += clock() - began
        self._add(result)
        return result

    def solve_each(self, parts: Iterable[tuple[Instance, str]], count: int) -> Iterator[Any]:
        """The x of each of `count` named parts, in their order. Each core takes one at a time."""
        from joblib import Parallel, delayed  # slow to import

        cores, is_abandoned, began = available_cores(), Event(), clock()

        def solved(instance: Instance, part: str) -> tuple[Result, str]:
            def watch(epoch: int, measure: float) -> None:
                if is_abandoned.is_set():
                    raise KeyboardInterrupt
                display.check(epoch, measure)

            problem = instance.build()
            display.start(f"{instance.problem.name}{part}", announce=True)
            plan = plan_for(problem, AUTO, AUTO, self._stop)
            result = running.run(plan, threads=max(1, cores // count), watcher=watch)
            warning = instance.warning(problem, result)
            return result, warning and f"warning{part}: {warning}"

        with Display() as display:
            pool = Parallel(
                min(cores, count), prefer="threads", return_as="generator", batch_size=1
            )
            try:
                for result, warning in pool(delayed(solved)(*each) for each in parts):
                    self._add(result)
                    if warning:
                        display.note(warning)
                    yield result.x
            finally:
                is_abandoned.set()
        self._seconds += clock() - began

    def _add(self, result: Result) -> None:
        self._statuses.append(result.status)
        self._objective += result.objective
        self._gap += result.gap
        self._epochs += result.epochs
        self._violation = max(self._violation, result.violation)
        self._algorithm, self._message = result.algorithm, self._message or result.message

    def deliver(self, columns: Columns, names: Sequence[str] | None, output: Path | None) -> None:
        """With no file to go to, a short answer is printed."""
        if output:
            save_columns(output, columns, names)
            self.announce(output)
        elif max(map(len, columns.values())) <= _MOST_PRINTED:
            print(columns_text(columns, names and list(map(printable, names))))

    def announce(self, output: Path) -> None:
        caveat = ", which is only the last iterate: it has not converged"
        say(f"wrote {output}{'' if self.converged else caveat}")

    def report(self) -> None:
        unsolved = [status for status in self._statuses if status != Status.CONVERGED]
        gap = "none: stopped on the residual" if math.isnan(self._gap) else f"{self._gap:.3g}"
        facts = {
            "status": f"{unsolved[0]} (not converged)" if unsolved else Status.CONVERGED,
            "objective": f"{self._objective:.10g}",
            "certified gap": gap,
        }
        if self._violation > 0:
            facts["violation"] = f"{self._violation:.3g}"
        if {Status.INFEASIBLE, Status.UNBOUNDED} & set(unsolved):  # it has no optimum
            facts["status"] = unsolved[0]
            del facts["objective"], facts["certified gap"]
        facts["time"] = f"{self._seconds:.3g} s, for {self._epochs:,} epochs of {self._algorithm}"
        print("\n".join(f"{name:15}{value}" for name, value in facts.items()))
        if self._message:
            say(printable(self._message))
