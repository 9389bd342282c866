"""`--scheduler`: runs on a Dask cluster, whose workers need no shared disk.

We choose each run's worker, and give a worker no more runs than it has threads. Left to itself,
Dask would send code to workers that are not yet checked, and would blame a worker's death on
every run that was queued there.
"""

import logging
import pickle
import threading
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from pdbench._checks import InputError
from pdbench._experiments.admission import Versions, admit, check_versions, identifier
from pdbench._experiments.execute import failed
from pdbench._experiments.packing import pack
from pdbench._experiments.run import Run
from pdbench._experiments.store import Finished

_POLL_SECONDS = 0.5  # between looks at which workers have come and gone
_MOST_DEATHS = 3  # of a run's workers. The first few may be chance


class Cluster:
    def __init__(self, address: str, note: Callable[[str], None]) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                '--scheduler needs Dask. Install pdbench with its extra "cluster"'
            ) from None
        for name in ("distributed", "distributed.client", "tornado"):
            logging.getLogger(name).setLevel(logging.CRITICAL)
        try:
            with warnings.catch_warnings(action="ignore"):
                self._client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._address, self._note = address, note
        self._threads: dict[str, int] = {}  # of each admitted worker
        self._is_empty = False
        try:
            self._update_workers()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._client.close()

    def run(self, runs: Sequence[Run]) -> Generator[Finished, None, None]:
        """Gives each run's results as it ends."""
        dispatch, next_poll = _Dispatch(self._client, runs), 0.0
        try:
            while dispatch.waiting or dispatch.running:
                ended = dispatch.collect(timeout=max(0, next_poll - time.monotonic()))
                try:
                    if time.monotonic() >= next_poll:
                        self._update_workers()
                        ended += dispatch.recover(present=self._threads)
                        next_poll = time.monotonic() + _POLL_SECONDS
                    dispatch.fill(self._threads)  # first, so that no worker waits on our disk
                finally:
                    yield from ended
        except (CancelledError, OSError):
            raise ConnectionError(f"lost the scheduler at {self._address}") from None

    def _update_workers(self) -> None:
        if self._client.status != "running":
            raise ConnectionError
        present = self._client.nthreads()
        admitted = set(self._threads)
        if joined := present.keys() - admitted:
            admitted |= admit(self._client, joined)
        self._threads = {worker: count for worker, count in present.items() if worker in admitted}
        if not (present or self._is_empty):
            self._note(f"the scheduler at {self._address} has no workers; waiting for one")
        self._is_empty = not present


class _Attempt(NamedTuple):
    run: Run
    worker: str


class _Dispatch:
    """Where each run of one sweep is."""

    def __init__(self, client: Any, runs: Sequence[Run]) -> None:
        self.waiting = deque(runs)
        self.running: dict[Any, _Attempt] = {}  # by Dask's future
        self._client, self._task = client, _task(identifier()())
        self._pieces: dict[str, Any] = {}
        self._deaths = Counter[Run]()
        self._answers = SimpleQueue[tuple[Any, Any]]()

    def fill(self, threads: dict[str, int]) -> None:
        """A run that has seen a worker die gets one to itself, so that no other takes the blame."""
        load = Counter[str]()
        for run, worker in self.running.values():
            load[worker] += threads.get(worker, 0) if self._deaths[run] else 1
        while self.waiting:
            alone = self._deaths[self.waiting[0]] > 0
            free = [each for each in threads if load[each] < (1 if alone else threads[each])]
            if not free:
                return
            worker = min(free, key=load.__getitem__)
            load[worker] += threads[worker] if alone else 1
            self._submit(self.waiting.popleft(), worker)

    def _submit(self, run: Run, worker: str) -> None:
        payload, pieces = pack(run)
        with warnings.catch_warnings(action="ignore"):  # that data is large
            # As a task, a piece is sent once, and workers fetch it from each other.
            for key in pieces.keys() - self._pieces.keys():
                self._pieces[key] = self._client.submit(
                    bytes,
                    pickle.dumps(pieces[key]),
                    key=f"input-{uuid.uuid4().hex}",
                    workers=[worker],
                    allow_other_workers=True,
                )
            future = self._client.submit(
                self._task,
                payload,
                {key: self._pieces[key] for key in pieces},
                key=f"run-{uuid.uuid4().hex}",
                workers=[worker],
            )
        self.running[future] = _Attempt(run, worker)
        # In a thread, since fetching a result blocks for good if its worker has just died.
        threading.Thread(target=self._fetch, args=(future,), daemon=True).start()

    def _fetch(self, future: Any) -> None:
        try:
            answer = future.result()
        except BaseException as error:
            answer = error
        self._answers.put((future, answer))

    def collect(self, timeout: float) -> list[Finished]:
        """What the next answer ends, if one comes in time."""
        from distributed import KilledWorker

        with suppress(Empty):
            future, answer = self._answers.get(timeout=timeout)
            if future not in self.running:  # it was given up
                return []
            if isinstance(answer, KilledWorker):
                return list(self._retry(future, to_blame=answer.task == future.key))
            if isinstance(answer, BaseException):
                raise answer
            worker = self.running.pop(future).worker
            if not isinstance(answer, Finished):
                check_versions(worker, answer)
            return [answer]
        return []

    def recover(self, present: dict[str, int]) -> list[Finished]:
        """Take back the runs of workers that are gone. Returns those that have had their tries."""
        lost = [future for future, each in self.running.items() if each.worker not in present]
        return [finished for future in lost for finished in self._retry(future, to_blame=True)]

    def _retry(self, future: Any, to_blame: bool) -> Iterator[Finished]:
        run = self.running.pop(future).run
        future.cancel()
        self._pieces.clear()  # the worker may have held the only copy
        self._deaths[run] += to_blame
        if self._deaths[run] < _MOST_DEATHS:
            self.waiting.appendleft(run)
        else:
            yield failed(run, "each worker that took it died. It may be out of memory")


def _task(ours: Versions) -> Callable[..., Finished | Versions]:
    """It travels as code, so that the scheduler needs no pdbench."""
    identify = identifier()

    def task(payload: bytes, pieces: dict[str, bytes]) -> Any:
        if (theirs := identify()) != ours:  # a new worker may have an admitted one's address
            return theirs
        from pdbench._experiments.packing import unpack_and_execute

        return unpack_and_execute(payload, pieces)

    return task
