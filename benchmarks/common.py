import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import cache
from typing import Any

import pdbench
from pdbench import datasets

libsvm = cache(datasets.load_libsvm)


def seconds(task: Callable[[], object]) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def side_by_side(*tasks: Callable[[], object], rounds: int = 7) -> list[float]:
    """Median times. The tasks take turns, so that a busy spell of the machine slows them all."""
    for task in tasks:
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
        env=os.environ,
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
