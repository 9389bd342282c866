"""An experiment's figures."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from PIL import Image

from pdbench._reporting.canvas import count_axis, legend, line_style, log_scale, panels, wrapped
from pdbench._reporting.cells import cells
from pdbench._reporting.curves import curve
from pdbench._reporting.results import Experiment, with_logs
from pdbench._reporting.style import Look, axis_label, looks

_MOST_ROWS = 5
_MOST_PICTURES = 7


def draw(experiment: Experiment, x: str, y: str, form: str) -> Iterator[Path]:
    """Draw every figure, and give its path."""
    several = experiment.runs.instance.nunique() > 1
    for instance, runs in experiment.instances():
        if with_logs(runs).empty:
            continue
        stem = experiment.folder.figures / (f"{_slug(instance)}-" if several else "_")

        def path(kind: str, stem: Path = stem) -> Path:
            return stem.with_name(f"{stem.name.lstrip('_')}{kind}.{form}")

        title = f"{experiment.title}: {instance}"
        yield comparison(path(f"{y}-by-{x}"), title, experiment, runs, x, y)
        if runs.s0.nunique() > 2:
            yield sensitivity(path("sensitivity"), title, experiment, runs)
        if instance in experiment.inputs:
            yield pictures(path("images"), title, experiment, runs)


def _slug(text: str) -> str:
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', text).strip('-')[:80]}-{zlib.crc32(text.encode()):08x}"


def comparison(
    path: Path, title: str, experiment: Experiment, runs: pd.DataFrame, x: str, y: str
) -> Path:
    """The measure beside s. There is a row for each first s from which methods compete."""
    styles = {method: line_style(look) for method, look in looks(experiment.runs).items()}
    contested = [(s, group) for s, group in runs.groupby("s0") if group.method.nunique() > 1]
    if len(contested) > _MOST_ROWS:
        contested = [
            contested[k] for k in np.linspace(0, len(contested) - 1, _MOST_ROWS).round().astype(int)
        ]
        title += f" ({_MOST_ROWS} of the initial s)"
    rows = [(f"from s = {s:.6g}", group) for s, group in contested]
    left = runs[~runs.method.isin([method for _, group in contested for method in group.method])]
    if len(left):
        if left.s0.nunique() > 1:
            left = left.assign(
                method=[f"{m}, s = {s:.6g}" for m, s in zip(left.method, left.s0, strict=True)]
            )
            shades = colormaps["viridis"](np.linspace(0, 0.9, left.method.nunique()))
            styles |= {
                method: {"color": shade}
                for method, shade in zip(left.method.unique(), shades, strict=True)
            }
        rows.append((f"from s = {left.s0.iloc[0]:.6g}" if left.s0.nunique() == 1 else "", left))
    with panels(path, title, len(rows), 2) as axes:
        for (measure, steps), (heading, group) in zip(axes, rows, strict=True):
            measure.set_title(heading)
            _compare(measure, steps, experiment, group, styles, x, y)
    return path


def _compare(
    measure: Any,
    steps: Any,
    experiment: Experiment,
    runs: pd.DataFrame,
    styles: dict[str, Any],
    x: str,
    y: str,
) -> None:
    entries = []
    for method, seeds in runs.groupby("method", sort=False):
        style = styles[str(method)]
        logs = [experiment.log(run_id) for run_id in with_logs(seeds).run_id]
        unsolved = (~seeds.status.isin(["converged", "missing"])).any()
        for axes, column in ((measure, y), (steps, "s")) if logs else ():
            held = column in ("s", "rate")
            along, lower, median, upper = curve(logs, x, column, held)
            axes.plot(along, median, drawstyle="steps-post" if held else "default", **style)
            if len(logs) > 1:
                axes.fill_between(
                    along, lower, upper, color=style["color"], alpha=0.18, linewidth=0
                )
            shown = np.flatnonzero(np.isfinite(median) & (median > 0))
            if axes is measure and len(shown):
                end = along[shown[-1]], median[shown[-1]]
                axes.plot(
                    *end,
                    marker="x" if unsolved else "o",
                    markersize=6 if unsolved else 3.5,
                    color=style["color"],
                )
        (line,) = steps.plot([], [], marker="x" if unsolved else "", **style)
        entries.append((line, f"{method}{remark(seeds)}"))
    if (seeds_each := runs.groupby("method").size().max()) > 1:
        steps.set_title(f"median and quartiles of {seeds_each} seeds")
    for axes, column in ((measure, y), (steps, "s")):
        if column != "rate":
            log_scale(axes)
        axes.set_ylabel(axis_label(column))
        count_axis(axes, axis_label(x))
    legend(steps, entries)


def remark(seeds: pd.DataFrame) -> str:
    """What a legend adds about runs that did not converge."""
    words = {"max-epochs": "not converged", "max-seconds": "not converged"}
    counts = seeds.status[seeds.status != "converged"].replace(words).value_counts()
    remarks = [
        word if n == len(seeds) else f"{n} of {len(seeds)} {word}" for word, n in counts.items()
    ]
    return f" ({', '.join(remarks)})" if remarks else ""


def sensitivity(path: Path, title: str, experiment: Experiment, runs: pd.DataFrame) -> Path:
    """The epochs needed, against the first s."""
    styles: dict[str, Look] = looks(experiment.runs)
    with panels(path, title, 1, 1, size=(7, 3.4)) as ((axes,),):
        entries, any_unsolved = [], False
        for method, group in runs.groupby("method", sort=False):
            style = line_style(styles[str(method)])
            found = sorted(cells(group, "epochs", by=("s0",)))
            s = np.array([key[0] for key, _ in found])
            lower, median, upper = np.array(
                [[each.value for each in cell[:3]] for _, cell in found]
            ).T
            exact = np.array([cell.median.exact for _, cell in found])
            (line,) = axes.plot(
                s, median, marker="o", markersize=3.5, markevery=list(exact), **style
            )
            axes.fill_between(s, lower, upper, color=style["color"], alpha=0.18, linewidth=0)
            axes.plot(s[~exact], median[~exact], "x", color=style["color"])
            entries.append((line, str(method)))
            any_unsolved |= not exact.all()
        if any_unsolved:
            entries.append(
                (axes.plot([], [], "x", color="grey")[0], "not converged: more than this")
            )
        axes.set(xscale="log", xlabel="initial s", ylabel="epochs to converge")
        log_scale(axes)
        legend(axes, entries)
    return path


def best_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """For each method, the run that ended with the smallest gap."""
    return with_logs(runs).sort_values("gap", kind="stable").drop_duplicates("method").sort_index()


def pictures(path: Path, title: str, experiment: Experiment, runs: pd.DataFrame) -> Path:
    """The input beside each method's result."""
    folder = experiment.folder
    shown = [("input", folder.input_picture(experiment.inputs[runs.instance.iloc[0]]))]
    best = best_runs(runs).head(_MOST_PICTURES)
    shown += [
        (f"{run.method}{remark(best.loc[[run.Index]])}", folder.picture(run.run_id))
        for run in best.itertuples()
    ]
    columns = min(4, len(shown))
    with panels(path, title, -(-len(shown) // columns), columns, size=(2.6, 2.7)) as grid:
        for axes in grid.flat:
            axes.set_axis_off()
        for axes, (caption, file) in zip(grid.flat, shown, strict=False):
            try:
                with Image.open(file) as image:
                    axes.imshow(np.asarray(image), cmap="gray", vmin=0, vmax=255)
            except OSError:
                caption += " (its file is missing)"
            axes.set_title(wrapped(caption, 34), parse_math=False)
    return path
