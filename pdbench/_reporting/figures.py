"""An experiment's figures."""

import re
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from PIL import Image

from pdbench._reporting.canvas import legend, line_style, log_scale, panels, wrapped
from pdbench._reporting.cells import cells
from pdbench._reporting.comparison import comparison, remark
from pdbench._reporting.results import Experiment, View, with_logs
from pdbench._reporting.style import Look, looks

_MOST_PICTURES = 7


def draw(experiment: Experiment, view: View, form: str) -> Iterator[Path]:
    """Draw every figure, and give its path."""
    several = experiment.runs.instance.nunique() > 1
    for instance, runs in experiment.instances():
        if with_logs(runs).empty:
            continue
        stem = experiment.folder.figures / (f"{_slug(instance)}-" if several else "_")

        def path(kind: str, stem: Path = stem) -> Path:
            return stem.with_name(f"{stem.name.lstrip('_')}{kind}.{form}")

        title = f"{experiment.title}: {instance}"
        yield comparison(path(f"{'-'.join(view.y)}-by-{view.x}"), title, experiment, runs, view)
        if runs.s0.nunique() > 2:
            yield sensitivity(path("sensitivity"), title, experiment, runs)
        if instance in experiment.inputs:
            yield pictures(path("images"), title, experiment, runs)


def _slug(text: str) -> str:
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', text).strip('-')[:80]}-{zlib.crc32(text.encode()):08x}"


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
