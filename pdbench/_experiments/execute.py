"""Doing one run. It touches no file, so it can happen in any process."""

import io
import math
import platform
from contextlib import nullcontext, suppress
from datetime import UTC, datetime
from functools import cache, lru_cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from pdbench._experiments.instances import Instance
from pdbench._experiments.layout import LOG, OUTCOME
from pdbench._experiments.previews import psnr, result_png, shown_part
from pdbench._experiments.run import Run, code_digest
from pdbench._experiments.seeding import seeded
from pdbench._experiments.store import Finished, parquet_bytes
from pdbench._solve import Result, Status, running
from pdbench._solve.log import MOST_OF_A_KIND
from pdbench._solve.loop import Watcher
from pdbench._solve.plan import plan_for
from pdbench._version import __version__

_build = lru_cache(maxsize=1)(Instance.build)  # the runs of an instance come together


def execute(
    run: Run, threads: int | None = None, watcher: Watcher | None = None, shared: bool = False
) -> Finished:
    """`shared` says that other runs may be using the machine, which makes the time less sure."""
    try:
        problem = _build(run.instance)
        with seeded(run.seed) if run.has_own_method else nullcontext():
            algorithm = (
                run.own_algorithm.algorithm(run.seed) if run.own_algorithm else run.algorithm
            )
            strategy = run.own.strategy(run.seed) if run.own else run.strategy
            plan = plan_for(problem, algorithm, strategy, run.stop, run.columns)
            rows = run.log_rows or MOST_OF_A_KIND
            result = running.run(
                plan, run.s, run.seed, threads=threads, watcher=watcher, log_rows=rows
            )
    except (Exception, SystemExit) as error:  # one run's fault must not end the others
        texts = [own.code.explain(error) for own in run.owns]
        return failed(run, max(texts, key=len, default=f"{type(error).__name__}: {error}"))
    shown = shown_part(result.x, run.instance.data)
    outcome = {
        "status": str(result.status),
        "iterations": result.iterations,
        "epochs": result.epochs,
        "seconds": result.seconds,
        "objective": result.objective,
        "gap": result.gap,
        "smoothed_gap": float(result._log_columns["smoothed_gap"][-1]),
        "s_final": result.s,
        "chosen": result.algorithm,
        "shared": shared,
        "error": "",
        "violation": result.violation,
        "message": result.message or run.instance.warning(problem, result),
        "psnr": psnr(shown, run.instance.data),
        **_when_and_what(run),
    }
    picture = result_png(shown, run.instance.data)
    return Finished(
        run.id,
        outcome,
        _log_bytes(run, outcome, result._log_columns, picture is not None),
        _solution_bytes(result),
        picture,
    )


def failed(run: Run, error: str) -> Finished:
    unknown = {name: math.nan for name, kind in OUTCOME.items() if kind == "float64"}
    outcome = {
        "status": str(Status.FAILED),
        "iterations": 0,
        "epochs": 0,
        **unknown,
        "chosen": "",
        "message": "",
        "shared": False,
        "error": error.encode(errors="replace").decode(),
        **_when_and_what(run),
    }
    return Finished(
        run.id,
        outcome,
        _log_bytes(run, outcome, {name: [] for name in (*LOG, *run.columns)}),
        None,
        None,
    )


def _when_and_what(run: Run) -> dict[str, str]:
    return {"date": datetime.now(UTC).isoformat(timespec="seconds"), "commit": run.commit}


def _log_bytes(
    run: Run, outcome: dict[str, Any], log: dict[str, Any], has_picture: bool = False
) -> bytes:
    about = {"settings": run.settings(), "data_digest": run.instance.data.digest, **provenance()}
    return parquet_bytes(
        log,
        dict.fromkeys(log, "float64") | LOG,
        about
        | {
            "run_id": run.id,
            "own_code": run.own_digests(),
            "has_picture": has_picture,
            "outcome": outcome,
        },
    )


def _solution_bytes(result: Result) -> bytes:
    buffer = io.BytesIO()
    arrays: dict[str, Any] = {}
    for name, value in {"x": result.x, "y": result.y, "ray": result.ray}.items():
        if isinstance(value, dict):
            arrays |= {f"{name}.{part}": each for part, each in value.items()}
        elif value is not None:
            arrays[name] = value
    np.savez(buffer, **arrays)
    return buffer.getvalue()


@cache
def provenance() -> dict[str, Any]:
    versions = {name: version(name) for name in ("numpy", "scipy", "numba", "llvmlite", "pyarrow")}
    versions = {"pdbench": __version__, "python": platform.python_version(), **versions}
    return {"code_digest": code_digest(), "versions": versions, "cpu": _cpu()}


def _cpu() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()
