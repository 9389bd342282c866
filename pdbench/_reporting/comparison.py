"""The main figure: how each method's measure falls, and what it does with s."""

from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps

from pdbench._experiments.layout import each_s
from pdbench._reporting.canvas import count_axis, legend, line_style, log_scale, panels, wrapped
from pdbench._reporting.curves import Curve, curve
from pdbench._reporting.markers import stagger_markers, unplaced_marker
from pdbench._reporting.results import Experiment, View, remark, with_logs
from pdbench._reporting.style import COLUMN_STYLES, SHARED, axis_label, has_s, is_rate, looks

_MOST_ROWS = 5
_MOST_PANELS = 12


def comparison(
    path: Path, title: str, experiment: Experiment, runs: pd.DataFrame, view: View
) -> Path:
    (_columns_together if len(view.y) > 1 else _methods_together)(
        path, title, experiment, runs, view
    )
    return path


def _methods_together(
    path: Path, title: str, experiment: Experiment, runs: pd.DataFrame, view: View
) -> None:
    """A row for each first s from which methods compete, and one for a method swept on its own."""
    styles = {method: line_style(look) for method, look in looks(experiment.runs).items()}
    groups = [group for _, group in runs.groupby("s0") if group.method.nunique() > 1]
    alone = runs[~runs.method.isin([method for group in groups for method in group.method])]
    if len(groups) > _MOST_ROWS:
        groups = [
            groups[k] for k in np.linspace(0, len(groups) - 1, _MOST_ROWS).round().astype(int)
        ]
        title += f" ({_MOST_ROWS} of the initial s)"
    if alone.s0.nunique() > 1:
        names = [f"{method}, s = {s:.6g}" for method, s in zip(alone.method, alone.s0, strict=True)]
        alone = alone.assign(method=names)
        shades = colormaps["viridis"](np.linspace(0, 0.9, alone.method.nunique()))
        styles |= {
            name: {"color": shade}
            for name, shade in zip(alone.method.unique(), shades, strict=True)
        }
    styles = {name: style | unplaced_marker(k) for k, (name, style) in enumerate(styles.items())}
    rows = list(product([*groups, alone] if len(alone) else groups, view.zoom or [[]]))
    with panels(path, title, len(rows), 2) as grid:
        for (left, right), (group, zoom) in zip(grid, rows, strict=True):
            entries = []
            for method, seeds in group.groupby("method", sort=False):
                style, logs = styles[str(method)], _logs(experiment, seeds)
                unsolved = (~seeds.status.isin(["converged", "missing"])).any()
                drawn = _draw(left, logs, view.x, view.y[0], zoom, style)
                if drawn and (not zoom or zoom[0] <= drawn.x[-1] <= zoom[1]):
                    _mark_end(left, drawn, style["color"], unsolved)
                if has_s(seeds).all() or view.beside != "s":
                    _draw(right, logs, view.x, view.beside, zoom, style)
                entries.append((right.plot([], [], **style)[0], f"{method}{remark(seeds)}"))
                if view.beside == "s":
                    entries += _other_terms(right, logs, view.x, zoom, style, str(method))
            if group.s0.nunique() == 1:
                left.set_title(f"from s = {group.s0.iloc[0]:.6g}")
            if (seeds_each := group.groupby("method").size().max()) > 1:
                right.set_title(f"median and quartiles of {seeds_each} seeds")
            _explain_if_empty(left, view.y[:1])
            _explain_if_empty(right, [view.beside])
            _finish(left, _x_label(view, group), view.y[:1], zoom)
            _finish(right, _x_label(view, group), [view.beside], zoom)
            limits = left.get_xlim()[0], max(left.get_xlim()[1], right.get_xlim()[1])
            for axes in (left, right):
                axes.set_xlim(limits)
                stagger_markers(axes)
            legend(right, entries)


def _columns_together(
    path: Path, title: str, experiment: Experiment, runs: pd.DataFrame, view: View
) -> None:
    """A panel for each method and zoom."""
    shown = list(product(runs.groupby(["method", "s0"], sort=False), view.zoom or [[]]))
    if len(shown) > _MOST_PANELS:
        shown, title = shown[:_MOST_PANELS], f"{title} (the first {_MOST_PANELS} panels)"
    columns = min(2, len(shown))
    with panels(path, title, -(-len(shown) // columns), columns, size=(8.6 / columns, 3.1)) as grid:
        styles = {
            name: {"color": f"C{k}"} | COLUMN_STYLES.get(name, {}) for k, name in enumerate(view.y)
        }
        for axes, (((method, s), seeds), zoom) in zip(grid.flat, shown, strict=False):
            logs = _logs(experiment, seeds)
            for name, style in styles.items():
                _draw(axes, logs, view.x, name, zoom, style)
            axes.set_title(
                wrapped(f"{method}, from s = {s:.6g}{remark(seeds)}", 50), parse_math=False
            )
            _explain_if_empty(axes, view.y)
            _finish(axes, _x_label(view, seeds), view.y, zoom)
        for axes in grid.flat[len(shown) :]:
            axes.set_axis_off()
        corner = grid[0, -1]
        legend(
            corner,
            [(corner.plot([], [], **style)[0], axis_label(name)) for name, style in styles.items()],
        )


def _other_terms(
    axes: Any, logs: list[pd.DataFrame], x: str, zoom: Any, style: dict[str, Any], method: str
) -> list[tuple[Any, str]]:
    """The s of each term after a stack's first, where it differs, and its entry in the legend."""
    entries = []
    for k, column in enumerate(each_s(logs[0])[1:] if logs else (), 2):
        if any((log[column] != log.s).any() for log in logs):
            thin = style | {"linewidth": 0.8, "marker": f"${k}$", "markevery": 0.3, "markersize": 6}
            _draw(axes, logs, x, column, zoom, thin)
            entries.append((axes.plot([], [], **thin)[0], f"{method}, term {k}"))
    return entries


def _logs(experiment: Experiment, seeds: pd.DataFrame) -> list[pd.DataFrame]:
    return [experiment.log(run_id) for run_id in with_logs(seeds).run_id]


def _draw(
    axes: Any, logs: list[pd.DataFrame], x: str, y: str, zoom: Any, style: dict[str, Any]
) -> Curve | None:
    if not logs or any(y not in log for log in logs):
        return None
    held = y in ("s", "tau", "rate", *each_s([y]))
    whole = curve(logs, x, y, held)
    drawn = (
        Curve(*(part[(zoom[0] <= whole.x) & (whole.x <= zoom[1])] for part in whole))
        if zoom
        else whole
    )
    axes.plot(drawn.x, drawn.median, **{"drawstyle": "steps-post" if held else "default"} | style)
    if len(logs) > 1:
        axes.fill_between(
            drawn.x, drawn.lower, drawn.upper, color=style["color"], alpha=0.18, linewidth=0
        )
    return whole


def _mark_end(axes: Any, drawn: Curve, colour: Any, unsolved: bool) -> None:
    for last in np.flatnonzero(np.isfinite(drawn.median) & (drawn.median > 0))[-1:]:
        marker: dict[str, Any] = (
            {"marker": "x", "markersize": 6} if unsolved else {"marker": "o", "markersize": 3.5}
        )
        axes.plot(drawn.x[last], drawn.median[last], color=colour, **marker)


def _explain_if_empty(axes: Any, columns: list[str]) -> None:
    values = np.concatenate([[], *(line.get_ydata() for line in axes.lines)])
    if np.isfinite(values).any():
        return
    if columns == ["gap"] and len(values) and np.isnan(values).all():
        text = "This problem has no certified gap. Try --y primal_residual"
    else:
        text = f"No values of {' or '.join(map(axis_label, columns))}"
    axes.text(0.5, 0.5, wrapped(text, 36), transform=axes.transAxes, ha="center", va="center")
    axes.set_yticks([])


def _x_label(view: View, runs: pd.DataFrame) -> str:
    return axis_label(view.x) + SHARED * bool(view.x == "seconds" and runs.shared.any())


def _finish(axes: Any, x_label: str, columns: list[str], zoom: Any) -> None:
    count_axis(axes, x_label)
    rates = all(map(is_rate, columns))
    axes.set_ylabel(axis_label(columns[0]) if len(columns) == 1 else "rate of convergence" * rates)
    if zoom:
        axes.set_xlim(zoom[0], zoom[1] + 0.02 * (zoom[1] - zoom[0]))  # room for a last marker
    if rates:
        axes.ticklabel_format(axis="y", useOffset=False)
        if not zoom:
            _scale_to_later_values(axes)
    else:
        log_scale(axes)


def _scale_to_later_values(axes: Any) -> None:
    """A rate's first values can be so far off that they would flatten the rest."""
    points = np.concatenate([np.empty((0, 2)), *(line.get_xydata() for line in axes.lines)])
    later = points[points[:, 0] > 0.05 * axes.get_xlim()[1], 1]
    if len(later := later[np.isfinite(later)]) and (margin := 0.08 * np.ptp(later)):
        axes.set_ylim(later.min() - margin, later.max() + margin)
