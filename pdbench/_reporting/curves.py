"""Several seeds' logs as one curve with a band."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

_POINTS = 1500


class Curve(NamedTuple):
    x: Any
    lower: Any
    median: Any
    upper: Any


def curve(logs: Sequence[pd.DataFrame], x: str, y: str, held: bool = False) -> Curve:
    """The median and the quartiles, up to where the median seed stopped.

    A seed that has stopped keeps its last value. `held` values, such as s, change by steps.
    """
    series = [(log[x].to_numpy(dtype=float), log[y].to_numpy(dtype=float)) for log in logs]
    if len(series) == 1:
        along, values = series[0]
        return Curve(along, values, values, values)
    along = np.linspace(0, np.median([xs[-1] for xs, _ in series]), _POINTS)
    values = np.array([_sample(xs, ys, along, held) for xs, ys in series])
    with np.errstate(invalid="ignore"):
        return Curve(along, *np.quantile(values, [0.25, 0.5, 0.75], axis=0))


def _sample(xs: Any, ys: Any, along: Any, held: bool) -> Any:
    if held or not (ys > 0).all():
        return ys[np.searchsorted(xs, along, side="right") - 1]
    return np.exp(np.interp(along, xs, np.log(ys)))
