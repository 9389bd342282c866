"""How a method looks, in every figure."""

import zlib
from collections import Counter
from itertools import count
from typing import NamedTuple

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
    "": "#7B3294",
}
_SPARE = ("#882255", "#999933", "#332288", "#44AA99", "#8C564B", "#777777", "#EE3377", "#117733")

AXES = {
    "iteration": "iterations",
    "epoch": "epochs (passes over A)",
    "seconds": "solver's time (s)",
    "gap": "duality gap",
    "s": "step-size ratio s",
}


class Look(NamedTuple):
    colour: str
    variant: int  # among the methods of that colour; it picks the dashes


def looks(runs: pd.DataFrame) -> dict[str, Look]:
    """By method. The colour is the strategy's."""
    methods = dict(zip(runs.method.tolist(), runs.strategy.tolist(), strict=True))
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


def axis_label(column: str) -> str:
    return AXES.get(column, column.replace("_", " "))
