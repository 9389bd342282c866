"""BLAS and LAPACK on one thread. With more, their sums would depend on how many."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_controller = cache(ThreadpoolController)
_in_use = threading.RLock()  # the limit is the whole process's


@contextmanager
def one_blas_thread() -> Iterator[None]:
    with _in_use, _controller().limit(limits=1, user_api="blas"):
        yield
