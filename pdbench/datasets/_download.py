"""Finding a named set, on this machine or else on its collection's site."""

import os
import time
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import platformdirs

from pdbench._checks import InputError
from pdbench._files import read_bytes
from pdbench.datasets._libsvm import parse_libsvm
from pdbench.datasets._names import COLLECTIONS, LIBSVM, MAROS_MESZAROS, NETLIB
from pdbench.datasets._programs.matlab import parse_matlab

LIBSVM_SITE = "https://www.csie.ntu.edu.tw/~cjlin/libsvmtools/datasets"
NETLIB_SITE = (
    "https://raw.githubusercontent.com/coin-or-tools/Data-Netlib/"
    "f1cc423067407d55d579c9c35fb01edf860dbc24"
)
MAROS_MESZAROS_SITE = (
    "https://raw.githubusercontent.com/qpsolvers/maros_meszaros_qpbenchmark/"
    "0cae37f473c2fd0a762e537a61bd4db5b31ff00c/data"
)
PUBLISHED = (*LIBSVM, *NETLIB, *MAROS_MESZAROS)
_PAUSES = (1, 3, 9)  # seconds, before each further try
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


class DataUnavailable(InputError):
    """A named set is not here, and could not be fetched."""


class _Incomplete(OSError):
    """What was sent is not the whole set. A dropped connection may show in no other way."""


def _home(name: str) -> tuple[str, str]:
    """Its collection's site, and its address there."""
    if name in LIBSVM:
        return LIBSVM_SITE, LIBSVM[name].address
    return (
        (NETLIB_SITE, f"{name}.mps.gz") if name in NETLIB else (MAROS_MESZAROS_SITE, f"{name}.mat")
    )


def locate(name: str) -> Path:
    site, address = _home(name)
    file = PurePosixPath(address)
    cache = platformdirs.user_cache_path("pdbench") / "datasets"
    chosen = os.environ.get("PDBENCH_DATA")
    folders = [*([Path(chosen).expanduser()] if chosen else []), Path("datasets"), cache]
    for folder in (each / part for each in folders for part in ("", *COLLECTIONS)):
        for stem in (file.name, file.stem, name):
            for suffix in ("", ".txt", ".bz2", ".gz", ".xz"):
                if (path := folder / (stem + suffix)).is_file():
                    return path
    url = f"{(os.environ.get('PDBENCH_MIRROR') or site).rstrip('/')}/{address}"
    try:
        if os.environ.get("PDBENCH_OFFLINE", "").lower() not in ("", "0", "false", "no"):
            raise OSError("PDBENCH_OFFLINE forbids downloads")
        return _download_patiently(name, url, cache / file.name)
    except (OSError, ValueError) as error:
        cause = "no connection" if type(error).__name__ == "ConnectionError" else error
        raise DataUnavailable(
            f"the data set {name} is not on this machine, and was not downloaded: {cause}.\n"
            f"Fetch {url} and put it in {folders[0].resolve()}"
        ) from None


def _download_patiently(name: str, url: str, path: Path) -> Path:
    for pause in _PAUSES:
        try:
            return _download(name, url, path)
        except OSError as error:
            if not _may_pass(error):
                raise
        time.sleep(pause)
    return _download(name, url, path)


def _may_pass(error: OSError) -> bool:
    """Whether a later try could go better."""
    from requests import exceptions

    if isinstance(error, exceptions.HTTPError):
        return error.response is not None and error.response.status_code in _PASSING_STATUSES
    dropped = exceptions.ConnectionError, exceptions.ChunkedEncodingError, exceptions.Timeout
    return isinstance(error, (*dropped, _Incomplete))


def _download(name: str, url: str, path: Path) -> Path:
    import pooch  # slow to import

    def fetch_and_verify(url: str, unfinished: str, registry: Any) -> None:
        """Pooch moves the file into the cache only if this returns."""
        pooch.HTTPDownloader(timeout=30)(url, unfinished, registry)
        try:
            _verify(name, read_bytes(Path(unfinished)))
        except InputError as error:
            raise _Incomplete(f"what the server sent is not the data ({error})") from None

    # There is no hash to check: mirrors differ in their line ends.
    store = pooch.create(
        path.parent, base_url="", registry={path.name: None}, urls={path.name: url}
    )
    return Path(store.fetch(path.name, downloader=fetch_and_verify))


def _verify(name: str, data: bytes) -> None:
    if name in MAROS_MESZAROS:
        parse_matlab(data)
        return
    if not (published := LIBSVM.get(name)):
        if b"\nENDATA" not in data:
            raise InputError("it has no ENDATA")
        return
    A = parse_libsvm(data, published.features).A
    if (A.shape[0], np.count_nonzero(A.data)) != (published.rows, published.nonzeros):
        raise _Incomplete(
            f"what the server sent is incomplete ({A.shape[0]} of {published.rows} rows)"
        )
