"""Which Numba and llvmlite there are, and how they are set. Neither is imported to find out."""

import os
import re
import sys
from contextlib import suppress
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from pdbench._checks import InputError

# The first release that fits, and the first that has not been tried. pyproject.toml has the same.
FITTING = {"numba": ("0.61", "0.69"), "llvmlite": ("0.44", "0.51")}
# These shape no code, and differ between processes that should share it, such as joblib's workers.
_HARMLESS = ("NUMBA_CACHE_DIR", "NUMBA_NUM_THREADS", "NUMBA_THREADING_LAYER")


class UnfitVersion(ImportError, InputError):
    """The command prints it as one line, like any `InputError`."""


def check_versions() -> None:
    for package, (first, untried) in FITTING.items():
        found = _installed(package)
        if found is None or not _release(first) <= _release(found) < _release(untried):
            wanted = " ".join(f'"{name}>={low},<{high}"' for name, (low, high) in FITTING.items())
            state = f"with {package} {found}" if found else f"without {package}"
            raise UnfitVersion(f"pdbench does not work {state}. Run: pip install {wanted}")


def fingerprint() -> str:
    """All that shapes a kernel's code, but for our own source and the CPU."""
    versions = [sys.version_info[:2], *map(_installed, FITTING)]
    settings = sorted(
        (name, value)
        for name, value in os.environ.items()
        if name.startswith("NUMBA_") and not name.startswith(_HARMLESS)
    )
    return repr((versions, settings, _settings_file()))


def _settings_file() -> bytes:
    with suppress(OSError):
        return Path(".numba_config.yaml").read_bytes()  # Numba looks in the working folder
    return b""


@cache
def _installed(package: str) -> str | None:
    try:
        return version(package)
    except PackageNotFoundError:
        return None


def _release(text: str) -> list[int]:
    """Its major and minor numbers."""
    return [int(number) for number in re.findall(r"\d+", text)[:2]]
