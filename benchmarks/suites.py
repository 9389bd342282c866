"""The instances of the bundled experiments `tuning` and `imaging`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import pdbench
from pdbench._experiments.grid import expand
from pdbench._experiments.instances import Instance
from pdbench._experiments.spec import load_spec
from pdbench._options import Choice
from pdbench._solve.settings import Stop

# The data sets that `tuning` puts aside.
HELD_OUT = {"a9a", "w8a", "digits", "wine", "iris", "breast_cancer", "text", "astronaut", "rocket"}
IMAGING_DESIGN, IMAGING_ASIDE = slice(12), slice(12, None)


class Case(NamedTuple):
    name: str
    build: Callable[[], pdbench.Problem]
    stop: Stop

    def solve(self, problem: pdbench.Problem, *choice: Any, **changes: Any) -> pdbench.Result:
        return pdbench.solve(problem, *choice, threads=1, **vars(self.stop) | changes)


def cases(experiment: str, entries: slice = slice(None)) -> dict[Instance, Case]:
    spec = load_spec(experiment)
    runs, _ = expand(replace(spec, groups=spec.groups[entries]))
    return {run.instance: Case(_name(run.instance), run.instance.build, run.stop) for run in runs}


def _name(instance: Instance) -> str:
    return " on ".join(filter(None, map(_spelled, (instance.problem, instance.data.choice))))


def _spelled(choice: Choice) -> str:
    options = ", ".join(f"{key}={value}" for key, value in choice.options.items() if key != "shape")
    return choice.name.rpartition(":")[2] + f" ({options})" * bool(options)
