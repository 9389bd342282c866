"""A digest of the package's own source, which keys the kernel cache and the stored runs."""

import hashlib
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent


@cache
def source_digest(*parts: str) -> str:
    """Changes whenever a file in one of the named subpackages does."""
    digest = hashlib.sha256()
    for part in parts:
        for path in sorted((_PACKAGE / part).rglob("*.py")):
            digest.update(path.read_bytes())
    return digest.hexdigest()[:16]
