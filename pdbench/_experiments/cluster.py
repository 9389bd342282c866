"""`--scheduler`: runs on a Dask cluster, whose workers need no shared disk."""

import io
import logging
import pickle
import uuid
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError
from itertools import islice
from typing import Any

from pdbench._checks import InputError
from pdbench._experiments.execute import execute, failed
from pdbench._experiments.instances import Data
from pdbench._experiments.own_code import Code
from pdbench._experiments.run import Run, computing_source
from pdbench._experiments.store import Finished
from pdbench._version import __version__

_FEWEST_IN_FLIGHT = 64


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
        self._dask, self._address = distributed, address
        self._ours = f"pdbench {__version__} (solvers {computing_source()})"
        if not self._client.nthreads():
            note(f"the scheduler at {address} has no workers yet; waiting for one")
            self._client.wait_for_workers(1)
        for worker, theirs in self._client.run(_identifier()).items():
            self._check(worker, theirs)

    def _check(self, worker: str, theirs: str) -> None:
        if theirs != self._ours:
            self.close()
            raise InputError(
                f"the worker {worker} has {theirs}, but this is {self._ours}. "
                "Install the same version on every worker"
            )

    def close(self) -> None:
        self._client.close()

    def run(self, runs: Sequence[Run]) -> Generator[Finished, None, None]:
        """Gives each run's results as it ends. Dask retries those of a worker that is lost."""
        waiting, task = iter(runs), _guarded(self._ours)
        sent: dict[str, Any] = {}
        flying: dict[Any, Run] = {}
        arrivals = self._dask.as_completed(loop=self._client.loop)

        def submit(count: int) -> None:
            for run in islice(waiting, count):
                payload, pieces = _pack(run)
                with warnings.catch_warnings(action="ignore"):  # that data is large
                    # As a task, a piece reaches each worker once, and survives their loss.
                    for key in pieces.keys() - sent.keys():
                        sent[key] = self._client.submit(
                            bytes, pickle.dumps(pieces[key]), key=f"input-{uuid.uuid4().hex}"
                        )
                    future = self._client.submit(
                        task,
                        payload,
                        {key: sent[key] for key in pieces},
                        key=f"run-{uuid.uuid4().hex}",
                    )
                flying[future] = run
                arrivals.add(future)

        try:
            submit(_FEWEST_IN_FLIGHT)
            for count, future in enumerate(arrivals):
                yield self._collect(future, flying.pop(future))
                # Workers may have joined.
                wanted = 0 if count % 32 else 4 * sum(self._client.nthreads().values())
                submit(max(1, wanted - len(flying)))
        except (CancelledError, OSError):
            raise ConnectionError(f"lost the scheduler at {self._address}") from None

    def _collect(self, future: Any, run: Run) -> Finished:
        try:
            result = future.result()
        except self._dask.KilledWorker:
            return failed(run, "each worker that took it died. It may be out of memory")
        if isinstance(result, str):
            self._check("that joined later", result)
        return result


class _Packer(pickle.Pickler):
    """Leaves data and users' files out of a run, to be sent on their own."""

    pieces: dict[str, Any]

    def persistent_id(self, thing: Any) -> str | None:
        if not isinstance(thing, Data | Code):
            return None
        key = repr((thing.digest, thing.choice if isinstance(thing, Data) else thing.path))
        self.pieces[key] = thing
        return key


def _pack(run: Run) -> tuple[bytes, dict[str, Any]]:
    packer = _Packer(buffer := io.BytesIO())
    packer.pieces = {}
    packer.dump(run)
    return buffer.getvalue(), packer.pieces


def unpack_and_execute(payload: bytes, pieces: dict[str, bytes]) -> Finished:
    class Unpacker(pickle.Unpickler):
        def persistent_load(self, key: str) -> Any:
            return pickle.loads(pieces[key])

    # Dask has given the worker a thread for this run, and may give its others to other runs.
    return execute(Unpacker(io.BytesIO(payload)).load(), threads=1, shared=True)


# Nested functions travel as code. So they run on a worker with any pdbench, or none, and say so.
def _identifier() -> Callable[[], str]:
    def identify() -> str:
        try:
            import pdbench
        except ImportError:
            return "no pdbench"
        try:
            from pdbench._experiments.run import computing_source
        except ImportError:
            return f"pdbench {pdbench.__version__}"
        return f"pdbench {pdbench.__version__} (solvers {computing_source()})"

    return identify


def _guarded(ours: str) -> Callable[..., Finished | str]:
    identify = _identifier()

    def task(payload: bytes, pieces: dict[str, bytes]) -> Finished | str:
        if (theirs := identify()) != ours:
            return theirs
        from pdbench._experiments import cluster

        return cluster.unpack_and_execute(payload, pieces)

    return task
