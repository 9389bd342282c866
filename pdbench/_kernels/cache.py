"""Where compiled kernels are kept between processes."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numba
import platformdirs

from pdbench._source import source_digest

_COMPILED_PARTS = ("_kernels", "functions", "operators", "problems", "_algorithms")


def cache_folder(kernel: str) -> Path | None:
    """A writable folder for one kernel and signature, or None if there is no such place.

    The source is in its name because Numba misses an edit to a helper in another file. Each
    signature has a folder of its own because two processes that add to one index can corrupt it.
    """
    version = f"{source_digest(*_COMPILED_PARTS)}-numba-{numba.__version__}"
    name = hashlib.sha256(kernel.encode()).hexdigest()[:16]
    for root in _roots():
        folder = root / version / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen) / "pdbench"
    yield platformdirs.user_cache_path("pdbench") / "kernels"
    # For a read-only home. The cache is code that we run, so nobody else may write to it.
    posix = hasattr(os, "getuid")
    try:
        root = (
            Path(tempfile.gettempdir()) / f"pdbench-{os.getuid() if posix else getpass.getuser()}"
        )
        root.mkdir(mode=0o700, exist_ok=True)
        status = root.lstat()
    except OSError:
        return
    if not posix or (status.st_uid == os.getuid() and not status.st_mode & 0o022):
        yield root
