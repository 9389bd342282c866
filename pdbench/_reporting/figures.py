"""An experiment's figures."""

import re
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from PIL import Image

from pdbench._reporting import profiles
from pdbench._reporting.canvas import legend, line_style, log_scale, panels, wrapped
from pdbench._reporting.cells import cells
from pdbench._reporting.comparison import comparison
from pdbench._reporting.league import League
from pdbench._reporting.made import Made
from pdbench._reporting.markers import hollow_marker, stagger_markers, unplaced_marker
from pdbench._reporting.results import Experiment, View, remark, with_logs
from pdbench._reporting.style import SHARED, Look, looks


def draw(experiment: Experiment, view: View, form: str) -> Iterator[Path]:
    """Draw every figure, and give its path."""
    made = Made(experiment)
    yield from map(made.add, _each_figure(experiment, view, form))


def _each_figure(experiment: Experiment, view: View, form: str) -> Iterator[Path]:
    if across := profile(
        experiment.folder.figures / f"profile.{form}", experiment.title, [experiment], view.x
    ):
        yield across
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
        for place, (method, group) in enumerate(runs.groupby("method", sort=False)):
            style = line_style(styles[str(method)])
            found = sorted(cells(group, "epochs", by=("s0",)))
            s = np.array([key[0] for key, _ in found])
            lower, median, upper = np.array(
                [[each.value for each in cell[:3]] for _, cell in found]
            ).T
            exact = np.array([cell.median.exact for _, cell in found])
            (line,) = axes.plot(s, median, markevery=list(exact), **hollow_marker(place), **style)
            axes.fill_between(s, lower, upper, color=style["color"], alpha=0.18, linewidth=0)
            axes.plot(s[~exact], median[~exact], "x", color=style["color"])
            entries.append((line, f"{method}{remark(group) * bool(np.isinf(median).any())}"))
            any_unsolved |= not exact.all()
        if any_unsolved:
            entries.append(
                (axes.plot([], [], "x", color="grey")[0], "not converged: more than this")
            )
        axes.set(xscale="log", xlabel="initial s", ylabel="epochs to converge")
        log_scale(axes)
        legend(axes, entries)
    return path


def pictures(path: Path, title: str, experiment: Experiment, runs: pd.DataFrame) -> Path:
    """The input beside each method's result."""
    shown = experiment.pictures(runs)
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


def profile(path: Path, title: str, experiments: Sequence[Experiment], x: str) -> Path | None:
    """None if there are too few problems to compare across."""
    value = "seconds" if x == "seconds" else "epochs"
    if not (found := profiles.standings(experiments, value)):
        return None
    shared = value == "seconds" and any(each.runs.shared.any() for each in experiments)
    with panels(path, f"{title}: performance profile", 1, 1, size=(8, 3.6)) as ((axes,),):
        _draw_profile(axes, found, f"{value}, over the best method's{SHARED * shared}")
    return path


def league_profiles(path: Path, league: League) -> Path:
    """A row for each family, with the rules on the left."""
    title = f"{league.title}: performance profiles"
    with panels(path, title, len(league.families), 2, size=(6.4, 2.7)) as grid:
        for row, family in zip(grid, league.families, strict=True):
            for axes, kind in zip(row, ("rule", "algorithm"), strict=True):
                found = sorted(league.standings(family, kind), key=lambda each: each.geometric_mean)
                if not found:
                    axes.set_axis_off()
                    continue
                _draw_profile(axes, found, f"{league.unit}, over the best method's")
                axes.set_title(f"{kind}s on {family}")
    return path


def _draw_profile(axes: Any, found: list[profiles.Standing], x_label: str) -> None:
    widest = profiles.widest(found)
    entries = []
    for place, each in enumerate(found):
        style = line_style(each.look) | unplaced_marker(place)
        (line,) = axes.step(*each.steps(widest), where="post", **style)
        entries.append((line, f"{each.method}: {each.geometric_mean:.3g}"))
    axes.set(xscale="log", xlim=(1, widest), ylim=(0, 1.02), ylabel="share of cases solved")
    axes.set_xlabel(x_label)
    stagger_markers(axes)
    legend(axes, entries)
    axes.get_legend().set_title(f"geometric mean (unsolved: ×{profiles.PENALTY})", prop={"size": 8})
