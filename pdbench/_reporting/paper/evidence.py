"""What verdicts are made from: numbers read off stored runs."""

from enum import Enum
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdbench._reporting.cells import Quantile, cell
from pdbench._reporting.results import Experiment
from pdbench._reporting.tables import number

NEAR = 0.15  # two costs that differ by no more than this share are alike


class Standing(Enum):
    """Whether a verdict counts for or against the paper, and if not, why."""

    COUNTED = ""
    FITTED = "fitted to this row: no evidence"
    OURS = "ours, not the paper's: not counted"


class Verdict(NamedTuple):
    claim: str
    test: str  # what the claim is taken to mean
    holds: bool
    numbers: str
    known_to_fail: bool = False  # any other claim that fails is a regression
    standing: Standing = Standing.COUNTED

    @property
    def counted(self) -> bool:
        return self.standing is Standing.COUNTED


class Cost(Quantile):
    def __str__(self) -> str:
        return number(self, "epochs")

    def under(self, other: "Cost", share: float = 1.0) -> bool:
        """A run that did not converge beats nothing, but can be beaten."""
        return self.exact and self.value < share * other.value

    def near(self, other: "Cost") -> bool:
        return self.under(other, 1 + NEAR) and other.under(self, 1 + NEAR)


class Evidence:
    def __init__(self, experiment: Experiment) -> None:
        self.experiment = experiment

    def runs(self, **where: Any) -> pd.DataFrame:
        runs = self.experiment.runs
        return runs[np.logical_and.reduce([runs[key] == value for key, value in where.items()])]

    def cost(self, value: str = "epochs", **where: Any) -> Cost:
        """The median over seeds."""
        runs = self.runs(**where)
        return Cost(*cell(runs[value].tolist(), runs.status.tolist()).median)

    def log(self, **where: Any) -> pd.DataFrame:
        return self.experiment.log(self.runs(**where).run_id.iloc[0])


def later_half(log: pd.DataFrame) -> pd.DataFrame:
    return log[log.epoch >= log.epoch.iloc[-1] / 2]


def decay(log: pd.DataFrame, column: str) -> float:
    """Decades lost in 1,000 epochs, fitted over the later half of the run."""
    rows = later_half(log[log[column] > 0])
    return float(-1000 * np.polyfit(rows.epoch, np.log10(rows[column]), 1)[0])


def listed(values: dict[Any, Any], form: str = "") -> str:
    return "; ".join(
        f"{name}: {format(value, form) if form else value}" for name, value in values.items()
    )
