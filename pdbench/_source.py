"""A digest of the package's own source, which keys the kernel cache and the stored runs."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def source_digest(*parts: str) -> str:
    """Changes whenever a file in one of the named subpackages does, and is the same on any OS."""
    digest = hashlib.sha256()
    for part in parts:
        # By plain text, since Windows sorts paths with no regard to case.
        for path in sorted((_PACKAGE / part).rglob("*.py"), key=Path.as_posix):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]
