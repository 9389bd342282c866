"""One command at a time in an experiment's folder, where the file system can see to that."""

import errno
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock

_UNSUPPORTED = errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP


@contextmanager
def alone_in(folder: Path, note: Callable[[str], None]) -> Iterator[bool]:
    """Waits for any other command. Gives False if there is no way to know of one."""
    if not _has_locks(folder):
        # A marker file in place of a lock would outlive a killed command, and block all others.
        note(
            f"the file system of {folder} has no locks, so a second command on this experiment "
            "would not wait for this one"
        )
        yield False
        return
    lock = filelock.FileLock(folder / ".lock")
    try:
        lock.acquire(blocking=False)
    except filelock.Timeout:
        note(f"another command is running {folder.name}; waiting for it")
        lock.acquire()
    try:
        yield True
    finally:
        lock.release()


def _has_locks(folder: Path) -> bool:
    if sys.platform == "win32":
        return True
    import fcntl

    with tempfile.TemporaryFile(dir=folder) as probe:
        try:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            return error.errno not in _UNSUPPORTED
    return True
