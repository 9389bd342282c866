"""Reading LIBSVM files and text tables."""

import tempfile
import tracemalloc
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.datasets import load_svmlight_file

from benchmarks.common import at_most, process, side_by_side
from pdbench import datasets
from pdbench.datasets._download import locate

_READING = """
import sys, time, pdbench
def used(field):
    return 1024 * int(open("/proc/self/status").read().split(field)[1].split()[0])
pdbench.datasets.load_table(sys.argv[1], missing="mean")
before, began = used("VmRSS:"), time.perf_counter()
pdbench.datasets.load_table(sys.argv[2], missing="mean")
print(time.perf_counter() - began, used("VmHWM:") - before)
"""
Maker = Callable[[np.random.Generator, int], pd.DataFrame]


def peak(path: Path) -> int:
    tracemalloc.start()
    datasets.load_libsvm(path)
    found = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return found


def run() -> None:
    libsvm_files()
    text_tables()


def decimals(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    return pd.DataFrame(rng.standard_normal((rows, 20)).round(6)).add_prefix("x")


def digits(width: int) -> Maker:
    """The shortest cells. A and b alone are 4 times their file."""
    return lambda rng, rows: pd.DataFrame(rng.integers(10, size=(rows, width))).add_prefix("x")


def with_text(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    frame = pd.DataFrame(rng.standard_normal((rows, 5)).round(4), columns=list("abcde"))
    return frame.assign(
        a=frame.a.mask(rng.random(rows) < 0.05),
        day=pd.Timestamp("2020") + pd.to_timedelta(rng.integers(1000, size=rows), "D"),
        shop=[f"shop {k}" for k in rng.integers(5000, size=rows)],
        buyer=[f"Łucja {k:x}" for k in rng.integers(2**40, size=rows)],
        paid=rng.random(rows) < 0.5,
        y=rng.random(rows),
    )


def short_words(rng: np.random.Generator, rows: int) -> pd.DataFrame:
    states = [first + second for first in "ABCDE" for second in "KLMNOPQRST"]
    frame = pd.DataFrame(rng.integers(100, size=(rows, 3)), columns=list("aby"))
    frame.insert(0, "state", rng.choice(states, rows))
    return frame


TABLES: dict[str, Maker] = {
    "20 columns of decimals": decimals,
    "20 columns of single digits": digits(20),
    "2 columns of single digits": digits(2),
    "2,000 columns of single digits": digits(2000),
    "gaps, dates, names and 5,000 categories": with_text,
    "50 categories beside short numbers": short_words,
}


def write_table(path: Path, make: Maker, size: float) -> None:
    rng = np.random.default_rng(0)
    first = make(rng, 100)
    rows = int(min(size, 5e6) * 100 / len(first.to_csv(index=False, header=False)))
    first.to_csv(path, index=False)
    while path.stat().st_size < size:
        make(rng, rows).to_csv(path, index=False, header=False, mode="a")


def text_tables() -> None:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for name, make in TABLES.items():
            write_table(small, make, 1e4)
            speeds = []
            for size in (30e6, 300e6):
                write_table(large, make, size)
                seconds, memory = map(float, process(_READING, small, large)[2].split())
                written = large.stat().st_size
                speeds.append(written / seconds)
                at_most(f"{name}, {size / 1e6:.0f} MB: memory over size", memory / written, 5)
            at_most("ten times the rows: time", 10 * speeds[0] / speeds[1], 12)


def libsvm_files() -> None:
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
