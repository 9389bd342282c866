"""Optimal values at the default λ, from solvers that share no code with ours.

In optima.csv, `solver` says where each comes from: the closed form through an SVD for `ridge`,
HiGHS for the linear program of `sparse-svm`, and Clarabel for the rest. `trust` is the relative
error to allow in it.
"""

import csv
from pathlib import Path

import pytest

from pdbench import datasets, problems

ROWS = [
    pytest.param(
        row, id=f"{row['problem']}-{row['dataset']}", marks=pytest.mark.xdist_group(row["problem"])
    )
    for row in csv.DictReader(Path(__file__).with_suffix(".csv").read_text("utf-8").splitlines())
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
