"""Reading LIBSVM files."""

import tempfile
import tracemalloc
from pathlib import Path

from sklearn.datasets import load_svmlight_file

from benchmarks.common import at_most, side_by_side
from pdbench import datasets
from pdbench.datasets._download import locate


def peak(path: Path) -> int:
    tracemalloc.start()
    datasets.load_libsvm(path)
    found = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return found


def run() -> None:
    for name in ("w8a", "leukemia"):
        path = locate(name)
        theirs, ours = side_by_side(
            lambda path=path: load_svmlight_file(str(path)),
            lambda path=path: datasets.load_libsvm(path),
        )
        at_most(f"loading {name}, over scikit-learn's time", ours / theirs, 1.3)
    with tempfile.TemporaryDirectory() as folder:
        once, tenfold = locate("w8a"), Path(folder) / "w8a-tenfold"
        tenfold.write_bytes(once.read_bytes() * 10)
        small, big = side_by_side(
            lambda: datasets.load_libsvm(once), lambda: datasets.load_libsvm(tenfold), rounds=3
        )
        at_most("ten times w8a: time", big / small, 12)
        at_most("memory", peak(tenfold) / peak(once), 12)
