"""Which Dask workers may take runs: those that would compute just what this process would."""

import sys
from collections.abc import Callable, Collection
from typing import Any

from pdbench._checks import InputError

Versions = dict[str, str]


def admit(client: Any, workers: Collection[str]) -> set[str]:
    """Those of `workers` that answer. Raises if one differs from this process."""
    # This is a plain message. A function from another Python can kill whoever unpickles it.
    reported = client.get_versions()
    _check_python("the scheduler", reported["scheduler"])
    answered = [worker for worker in workers if worker in reported["workers"]]
    for worker in answered:
        _check_python(f"the worker {worker}", reported["workers"][worker])
    admitted = set()
    for worker, theirs in client.run(identifier(), workers=answered, on_error="return").items():
        if isinstance(theirs, OSError | KeyError):  # it has just left
            continue
        if isinstance(theirs, Exception):
            raise InputError(f"the worker {worker} cannot load pdbench: {theirs!r}")
        check_versions(worker, theirs)
        admitted.add(worker)
    return admitted


def _check_python(who: str, reported: dict[str, Any]) -> None:
    theirs = ".".join(reported["host"]["python"].split(".")[:2])
    ours = f"{sys.version_info.major}.{sys.version_info.minor}"
    if theirs != ours:
        raise InputError(
            f"{who} has Python {theirs}, but this is Python {ours}. "
            "Use the same Python on every machine"
        )


def check_versions(worker: str, theirs: Versions) -> None:
    for name, ours in identifier()().items():
        if theirs.get(name) != ours:
            has = f"{name} {theirs[name]}" if name in theirs else f"no working {name}"
            raise InputError(
                f"the worker {worker} has {has}, but this is {name} {ours}. "
                "Install the same version on every worker"
            )


def identifier() -> Callable[[], Versions]:
    """A nested function travels as code, so it runs on a worker with any pdbench, or none."""

    def identify() -> Versions:
        from contextlib import suppress
        from importlib import import_module

        versions = {}
        for name in ("pdbench", "numpy", "scipy", "llvmlite", "numba"):
            with suppress(ImportError):
                versions[name] = import_module(name).__version__
        with suppress(ImportError):
            from pdbench._experiments.run import computing_source

            versions["solver source"] = computing_source()
        return versions

    return identify
