import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from functools import cache, partial
from itertools import chain
from typing import Any
from unittest.mock import patch

import numpy as np

import pdbench
from pdbench import datasets
from pdbench._algorithms import recipes
from pdbench._algorithms.method import Setup
from pdbench._model.measures import Measures
from pdbench._model.workspace import Workspace

libsvm = cache(datasets.load_libsvm)

Targets = tuple[float, ...]  # must reach, and aim


def seconds(task: Callable[[], object]) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def side_by_side(*tasks: Callable[[], object], rounds: int = 7, warm: bool = False) -> list[float]:
    """Median times. The tasks take turns, so that a busy spell of the machine slows them all."""
    for task in () if warm else tasks:
        task()  # compiles
    times = [[seconds(task) for task in tasks] for _ in range(rounds)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def epochs_of(
    problem: Any,
    count: int,
    algorithm: str = "vu-condat",
    strategy: Any = "constant",
    **options: Any,
) -> Callable[[], pdbench.Result]:
    """A whole `solve` call, with its set-up and its checks."""
    options = {"threads": 1} | options
    return lambda: pdbench.solve(problem, algorithm, strategy, tol=0, max_epochs=count, **options)


def rival_epochs(problem: Any, kind: Any, count: int, **options: Any) -> Callable[[], object]:
    """A rival's iterations alone."""
    workspace = Workspace(problem)
    workspace.place(point := workspace.point(), problem.first_x, None)
    return partial(kind(Setup(workspace, Measures(workspace), point, s=1.0), **options).run, count)


def without_recipe(word: str) -> AbstractContextManager[Any]:
    """The default, as it would be with no recipe that has this word in its name."""
    others = tuple(each for each in recipes.RECIPES if word not in each.name)
    return patch.object(recipes, "RECIPES", others)


def two_threads(name: str, problem: pdbench.Problem, epochs: int) -> None:
    tasks = (epochs_of(problem, epochs, "auto", "auto", threads=count) for count in (1, 2))
    one, two = side_by_side(*tasks, rounds=3, warm=True)
    at_least(f"two threads against one, {epochs} epochs of {name}", one / two, 1.5, 1.85)


def process(*arguments: object, **options: Any) -> tuple[float, float, str]:
    """A Python process's seconds, peak bytes and output."""
    began = time.perf_counter()
    # A child's own peak, since ru_maxrss would inherit this process's.
    peak = "open('/proc/self/status').read().split('VmHWM:')[1].split()[0]"
    code, *rest = map(str, arguments)
    out = subprocess.run(
        [
            sys.executable,
            "-c",
            f"import atexit; atexit.register(lambda: print({peak}))\n{code}",
            *rest,
        ],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
        check=True,
        **options,
    ).stdout.splitlines()
    return time.perf_counter() - began, 1024 * float(out[-1]), "\n".join(out[:-1])


def command(*arguments: object) -> tuple[float, float, str]:
    return process("from pdbench._cli import main; main()", *arguments)


def at_most(
    measure: str, value: float, must: float | None = None, aim: float | None = None, unit: str = "×"
) -> None:
    _row(measure, value, must, aim, unit, "≤", lambda target: value <= target)


def at_least(
    measure: str, value: float, must: float | None = None, aim: float | None = None, unit: str = "×"
) -> None:
    _row(measure, value, must, aim, unit, "≥", lambda target: value >= target)


def summary(ratios: Iterable[float]) -> tuple[float, float, float]:
    """The geometric mean, the median and the largest."""
    each = np.array(list(ratios))
    with np.errstate(divide="ignore", invalid="ignore"):  # an unsolved instance makes a 0 or an inf
        return float(np.exp(np.log(each).mean())), float(np.median(each)), float(each.max())


def spread(measure: str, ratios: Iterable[float], mean: Targets = (), worst: Targets = ()) -> None:
    found = summary(ratios)
    at_most(f"{measure}: geometric mean", found[0], *mean)
    at_most("median", found[1])
    at_most("worst", found[2], *worst)


def table(header: Sequence[str], lines: Iterable[Sequence[str]]) -> None:
    print()
    for cells in chain([header, ["---"] * len(header)], lines):
        print(f"| {' | '.join(cells)} |", flush=True)


def _row(
    measure: str,
    value: float,
    must: float | None,
    aim: float | None,
    unit: str,
    sign: str,
    meets: Callable[[float], bool],
) -> None:
    targets = ["" if target is None else f"{sign} {target:g}" for target in (must, aim)]
    verdict = "" if must is None else "met" if meets(must) else "**missed**"
    verdict = "aim met" if aim is not None and meets(aim) else verdict
    shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"| {measure} | {shown}{unit} | {' | '.join(targets)} | {verdict} |", flush=True)
