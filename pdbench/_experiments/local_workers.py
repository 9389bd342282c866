"""`--jobs`: runs in other processes on this machine."""

import os
import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures.process import BrokenProcessPool
from functools import cache

import joblib

from pdbench._experiments.execute import execute, failed
from pdbench._experiments.run import Run
from pdbench._experiments.store import Finished
from pdbench._kernels.threads import available_cores


def in_processes(runs: Sequence[Run], jobs: int) -> Generator[Finished, None, None]:
    """Gives each run's results as it ends. Only the caller writes files."""
    waiting = iter(runs)
    started: dict[str, Run] = {}

    def noted() -> Iterator[Run]:
        for run in waiting:
            started[run.id] = run
            yield run

    while True:
        try:
            for finished in _pool(noted(), jobs):
                del started[finished.run_id]
                yield finished
            return
        except BrokenProcessPool:
            pass
        # A dead worker takes the pool with it. One at a time, the run to blame shows itself.
        for run_id in list(started):
            run = started.pop(run_id)
            try:
                yield from _pool([run], jobs)
            except BrokenProcessPool:
                yield failed(run, "its worker died, twice. It may be out of memory")


def _pool(runs: Iterable[Run], jobs: int) -> Iterator[Finished]:
    threads = max(1, available_cores() // jobs)
    with joblib.parallel_config(backend="loky", inner_max_num_threads=threads):
        # One run a batch, so that a finished run never waits for another before it is stored.
        parallel = joblib.Parallel(
            jobs, batch_size=1, return_as="generator_unordered", max_nbytes=None
        )
        results = parallel(joblib.delayed(_work)(run, threads, os.getpid()) for run in runs)
    try:
        for finished in results:  # noqa: UP028 (`yield from` would close it before the filter is on)
            yield finished
    finally:
        with warnings.catch_warnings(action="ignore"):  # that tasks were cancelled
            results.close()


def _work(run: Run, threads: int, parent: int) -> Finished:
    if os.getpid() != parent:
        _follow(parent)
    return execute(run, threads, shared=True)


@cache
def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
