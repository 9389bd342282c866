"""Optimal values from solvers that share no code with ours."""

import csv
import os
from pathlib import Path

import pytest

from pdbench import datasets, problems

PATH = (
    Path(os.environ.get("PDBENCH_DATA") or "datasets").resolve().parent / "reference" / "optima.csv"
)
ROWS = [
    pytest.param(
        row, id=f"{row['problem']}-{row['dataset']}", marks=pytest.mark.xdist_group(row["problem"])
    )
    for row in (csv.DictReader(PATH.read_text().splitlines()) if PATH.exists() else [])
] or [
    pytest.param(
        None, marks=pytest.mark.skip(reason="there is no reference/optima.csv beside PDBENCH_DATA")
    )
]


def build(row, libsvm):
    name = row["dataset"]
    data = (datasets.load_image(name),) if name == "cameraman" else libsvm(name)
    return getattr(problems, row["problem"].replace("-", "_"))(*data)


def assert_certified(result, row):
    """In every row of the log, not just the last."""
    optimum = float(row["optimum"])
    slack, error = float(row["trust"]) * abs(optimum), result.log.objective - optimum
    assert (error >= -slack).all()
    assert (error <= result.log.gap + slack).all()
