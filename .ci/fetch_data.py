"""Bring the named sets into the user's cache, so that the tests that need them can run."""

from pdbench.datasets._download import DataUnavailable, locate
from pdbench.datasets._names import LIBSVM, MAROS_MESZAROS, NETLIB

for collection in (LIBSVM, NETLIB, MAROS_MESZAROS):
    try:
        for name in collection:
            locate(name)
    except DataUnavailable as error:  # the site is down, so the others would only take time
        print(f"::warning::Tests are skipped, as {str(error).splitlines()[0]}")
