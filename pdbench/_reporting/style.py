"""How a method looks, in every figure."""

import zlib
from collections import Counter
from itertools import count
from typing import Any, NamedTuple

import pandas as pd

# Okabe and Ito's colours, which people with a colour deficiency can tell apart.
_COLOURS = {
    "constant": "#0072B2",
    "balance": "#D55E00",
    "monitor": "#CC79A7",
    "balance+monitor": "#009E73",
    "strong-convexity": "#56B4E9",
    "spectral": "#E69F00",
    "auto": "#000000",
    "fista": "#7B3294",
}
_SPARE = ("#882255", "#999933", "#332288", "#44AA99", "#8C564B", "#777777", "#EE3377", "#117733")

_STEERED = "auto", "vu-condat", "tri-pd", "pure-cd", "spdhg", "rapdhg", "halpern"

SHARED = " (runs shared the machine)"
AXES = {
    "iteration": "iterations",
    "epoch": "epochs (passes over A)",
    "seconds": "solver's time (s)",
    "gap": "duality gap",
    "violation": "violation of the constraints",
    "kkt": "relative KKT error",
    "tau": "primal step τ",
    "distance": "distance to the saddle point",
    "instant_rate": "ratio of steps, V-norm",
    "euclidean_rate": "ratio of steps, Euclidean norm",
    "long_run_rate": "long-run estimate",
    "estimated_rate": "Algorithm 4's estimate",
    "spectral_radius": "true spectral radius",
    "s": "step-size ratio s",
}


# Where several columns of one run share a panel.
COLUMN_STYLES: dict[str, dict[str, Any]] = {
    "euclidean_rate": {"color": "#999999", "linewidth": 1, "zorder": 1.8},
    "instant_rate": {"color": "#009E73", "linewidth": 1},
    "long_run_rate": {"color": "#E69F00", "linestyle": "-."},
    "estimated_rate": {
        "color": "#0072B2",
        "linestyle": "",
        "marker": "o",
        "markersize": 3.5,
        "zorder": 2.5,
    },
    "spectral_radius": {
        "color": "#000000",
        "linestyle": ":",
        "drawstyle": "steps-pre",
        "zorder": 3,
    },
}


def is_rate(column: str) -> bool:
    """Rates are near 1, and so go on a linear axis."""
    return column.endswith("rate") or column.startswith("spectral")


class Look(NamedTuple):
    colour: str
    variant: int  # among the methods of that colour; it picks the dashes


def looks(runs: pd.DataFrame) -> dict[str, Look]:
    """By method. The colour is the strategy's, or the algorithm's if that takes none."""
    strategies = runs.strategy.where(has_s(runs), runs.algorithm)
    methods = dict(zip(runs.method.tolist(), strategies.tolist(), strict=True))
    colours, used, result = dict(_COLOURS), Counter[str](), {}
    for method, strategy in methods.items():
        if strategy not in colours:
            # From the name, so that a user's rule keeps its colour too, unless that is taken.
            first = zlib.crc32(strategy.encode())
            choices = [_SPARE[k % len(_SPARE)] for k, _ in zip(count(first), _SPARE)]
            colours[strategy] = min(choices, key=used.__getitem__)
        colour = colours[strategy]
        result[method] = Look(colour, used[colour])
        used[colour] += 1
    return result


def has_s(runs: pd.DataFrame) -> pd.Series:
    """Whether a strategy steers it."""
    return runs.algorithm.isin(_STEERED)


def axis_label(column: str) -> str:
    return AXES.get(column, column.replace("_", " "))
