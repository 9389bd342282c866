"""Runs in other processes on this machine: for `--jobs`, and for users' code, which may crash."""

import os
import signal
import threading
import time
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice

from joblib.externals.loky import ProcessPoolExecutor

from pdbench._experiments.execute import execute, failed
from pdbench._experiments.run import Run
from pdbench._experiments.store import Finished
from pdbench._kernels.threads import available_cores

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_DIED = "its worker died, twice. Its code may have crashed Python, or it may be out of memory"


class LocalWorkers:
    """The processes start when they are first needed. Only the caller writes files."""

    def __init__(self, jobs: int) -> None:
        self._jobs, self._threads = jobs, max(1, available_cores() // jobs)
        self._pool: ProcessPoolExecutor | None = None

    def run(self, runs: Sequence[Run]) -> Generator[Finished, None, None]:
        """Gives each run's results as it ends."""
        waiting = iter(runs)
        while suspects := (yield from self._until_a_death(waiting)):
            # A dead worker takes the pool with it. One at a time, the run to blame shows itself.
            for run in suspects:
                if (yield from self._until_a_death(iter([run]))):
                    yield failed(run, _DIED)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown(kill_workers=True)
        self._pool = None

    def _until_a_death(self, waiting: Iterator[Run]) -> Generator[Finished, None, list[Run]]:
        """Returns the runs that were under way then."""
        started: dict[str, Run] = {}
        futures: set[Future[Finished]] = set()
        try:
            while True:
                # Twice as many as there are workers, so that none waits while we store a run.
                for run in islice(waiting, 2 * self._jobs - len(futures)):
                    started[run.id] = run
                    futures.add(self._submit(run))
                if not futures:
                    return []
                done, futures = wait(futures, return_when=FIRST_COMPLETED)
                for future in sorted(done, key=lambda each: bool(each.exception())):
                    del started[future.result().run_id]
                    yield future.result()
        except BrokenProcessPool:
            self.close()
            return list(started.values())

    def _submit(self, run: Run) -> Future[Finished]:
        self._pool = self._pool or ProcessPoolExecutor(
            self._jobs,
            initializer=_follow,
            initargs=(os.getpid(),),
            env=dict.fromkeys(_THREAD_LIMITS, str(self._threads)),
        )
        return self._pool.submit(execute, run, self._threads, shared=self._jobs > 1)


def _follow(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()
