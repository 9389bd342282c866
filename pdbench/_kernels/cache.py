"""Where compiled kernels are kept between processes."""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import platformdirs

from pdbench._files import replacing
from pdbench._source import source_digest

_COMPILED_PARTS = ("_kernels", "operators", "_factors", "_algorithms")
_DIGEST_BYTES = 32


class _Folders(NamedTuple):
    to_read: list[Path]  # also those that are read-only, as in a container
    to_write: Path | None


def read(name: str) -> bytes | None:
    """None if it is not there, or is damaged."""
    for folder in _folders().to_read:
        with suppress(OSError):
            content = (folder / f"{name}.kernel").read_bytes()
            digest, code = content[:_DIGEST_BYTES], content[_DIGEST_BYTES:]
            if hashlib.sha256(code).digest() == digest:
                return code
    return None


def write(name: str, code: bytes) -> None:
    """A full disk only costs a compilation next time."""
    if folder := _folders().to_write:
        with suppress(OSError), replacing(folder / f"{name}.kernel") as file:
            file.write(hashlib.sha256(code).digest() + code)


@cache
def _folders() -> _Folders:
    """Up to the first that can be written to."""
    folders = []
    for root in _roots():
        folder = root / source_digest(*_COMPILED_PARTS)
        folders.append(folder)
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return _Folders(folders, folder)
    return _Folders(folders, None)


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
