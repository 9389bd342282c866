"""Markers along curves, so that a curve can be seen where another one covers it."""

from typing import Any

import numpy as np

_SHAPES = "s^Dv<p>h"  # a dot or a cross marks the end of a run
_SPACING = 0.3  # of the panel's side
_MOST_ON_A_CURVE = 4


def hollow_marker(place: int) -> dict[str, Any]:
    """The marker of a figure's method number `place`."""
    return {
        "marker": _SHAPES[place % len(_SHAPES)],
        "markersize": 5,
        "markerfacecolor": "none",
        "markeredgewidth": 1,
    }


def unplaced_marker(place: int) -> dict[str, Any]:
    """It shows in the legend, and on the curve once `stagger_markers` has placed it."""
    return hollow_marker(place) | {"markevery": []}


def stagger_markers(axes: Any) -> None:
    """Place each curve's markers between the others'. Call it once scales and limits are set."""
    lines = [line for line in axes.lines if line.get_markevery() == [] and len(line.get_xdata())]
    axes.autoscale_view()
    to_panel = axes.transScale + axes.transLimits
    for place, line in enumerate(lines):
        points = _spaced(to_panel.transform(line.get_path().vertices), (place + 0.5) / len(lines))
        (markers,) = axes.plot(
            *to_panel.inverted().transform(points).T, scalex=False, scaley=False, zorder=2.2
        )
        markers.update_from(line)
        markers.set(linestyle="", drawstyle="default")


def _spaced(path: Any, phase: float) -> Any:
    """Points at equal distances along a path. The first is at `phase` times that distance."""
    path = path[np.isfinite(path).all(axis=1)].clip(0, 1)
    along = np.r_[0, np.hypot(*np.diff(path, axis=0).T).cumsum()]
    if not (length := along[-1]):
        return np.empty((0, 2))
    count = np.clip(round(length / _SPACING), 1, _MOST_ON_A_CURVE)
    distances = (np.arange(count) + phase) * length / count
    return np.column_stack([np.interp(distances, along, side) for side in path.T])
