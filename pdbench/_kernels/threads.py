"""How many threads a solve may take, and running work on them."""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextvars import ContextVar
from functools import cache
from typing import Any

allowance = ContextVar("threads", default=1)


def available_cores() -> int:
    """This process's cores, or fewer if OMP_NUM_THREADS says so, as it does in joblib's workers."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limit = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    return min(cores or 1, int(limit)) if limit.isdecimal() and int(limit) else cores or 1


def allowed_threads() -> int:
    """For a library that the running program calls."""
    return allowance.get()


def side_by_side(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> None:
    helpers: list[Future[Any]] = []
    try:
        for arguments in calls[1:]:
            try:
                helpers.append(_pool(os.getpid()).submit(function, *arguments))
            except RuntimeError:  # the main thread has ended, and Python starts no more work
                function(*arguments)
        function(*calls[0])
        for helper in helpers:
            helper.result()
    except BaseException:
        wait(helpers)  # they write to arrays that Ctrl-C would free
        raise


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    # One a process, since threads do not survive a fork.
    return ThreadPoolExecutor(os.cpu_count(), thread_name_prefix="pdbench")
