"""Stored experiments, boiled down to what the page's script draws."""

import base64
import io
import json
import math
from collections.abc import Sequence
from contextlib import suppress
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
import pandas as pd
from PIL import Image
from plotly.offline import get_plotlyjs

from pdbench._experiments.layout import X_AXES, Y_COLUMNS, each_s
from pdbench._reporting import profiles, tables
from pdbench._reporting.cells import cells
from pdbench._reporting.grids import Grid
from pdbench._reporting.results import Experiment, best_runs, with_logs
from pdbench._reporting.style import axis_label, has_s, is_rate, looks
from pdbench._version import __version__

# Shared out among all runs and pictures, which keeps a large sweep's page small enough to mail.
_POINTS, _PIXELS = 80_000, 3_000_000
_VALUES = ("epochs", "iterations", "seconds")


def page(experiments: Sequence[Experiment], league: Sequence[Grid] = ()) -> str:
    points = int(np.clip(_POINTS / sum(len(each.runs) for each in experiments), 6, 1000))
    pictures = sum(
        len(best_runs(runs)) + 1
        for each in experiments
        for name, runs in each.instances()
        if name in each.inputs
    )
    side = int(np.clip(math.sqrt(_PIXELS / max(1, pictures)), 24, 512))
    data = {
        "axes": {
            name: {"label": axis_label(name), "log": not is_rate(name)}
            for name in (*X_AXES, *Y_COLUMNS)
        },
        "across": {value: _across(experiments, value) for value in ("epochs", "seconds")},
        "experiments": [_experiment(each, points, side) for each in experiments],
    }
    here = files(__package__)
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return environment.from_string(here.joinpath("report.html").read_text("utf-8")).render(
        experiments=[(each, _provenance(each)) for each in experiments],
        league=league,
        data=data,
        version=__version__,
        style=here.joinpath("report.css").read_text("utf-8"),
        scripts=[get_plotlyjs(), here.joinpath("report.js").read_text("utf-8")],
    )


def _across(experiments: Sequence[Experiment], value: str) -> dict[str, Any]:
    found = profiles.standings(experiments, value)
    widest = profiles.widest(found)
    return {
        "curves": [
            {"method": each.method, "look": each.look, "steps": each.steps(widest)}
            for each in found
        ],
        "table": profiles.summary(found, value)._asdict(),
        "shared": value == "seconds" and any(each.runs.shared.any() for each in experiments),
    }


def _experiment(experiment: Experiment, points: int, side: int) -> dict[str, Any]:
    grids = {value: tables.grids(experiment, value) for value in _VALUES}
    instances = [
        {
            "name": name,
            "tables": {value: grids[value][k]._asdict() for value in _VALUES},
            "sensitivity": [
                [*key, _finite(cell.median.value), cell.median.exact]
                for key, cell in cells(runs, "epochs")
            ],
            "runs": [
                _run(experiment, run, points) for run in runs.assign(has_s=has_s(runs)).itertuples()
            ],
            "pictures": _pictures(experiment, runs, side) if name in experiment.inputs else [],
        }
        for k, (name, runs) in enumerate(experiment.instances())
    ]
    return {
        "view": experiment.view._asdict(),
        "looks": list(looks(experiment.runs).items()),
        "instances": instances,
    }


def _run(experiment: Experiment, run: Any, points: int) -> dict[str, Any]:
    entry = {
        "method": run.method,
        "s0": run.s0,
        "seed": str(run.seed),
        "status": run.status,
        "has_s": run.has_s,
        "shared": run.shared,
    }
    if run.status == "missing":
        return entry | {"why": "It has not been run yet.", "log": {}}
    columns, about = experiment.columns(run.run_id), experiment.about(run.run_id)
    count = len(columns["epoch"])
    rows = np.unique(np.linspace(0, count - 1, min(points, count)).round().astype(int))
    log = {}
    for name in {*X_AXES, *Y_COLUMNS, *each_s(columns)}.intersection(columns):
        digits = {"objective": 9, "iteration": 15, "epoch": 15}.get(name, 5 if is_rate(name) else 3)
        values = [_finite(value, digits) for value in columns[name][rows].tolist()]
        if any(value is not None for value in values) and (name != "violation" or any(values)):
            log[name] = values
    return entry | {"why": _why(run, about["settings"]["stop"]), "log": dict(sorted(log.items()))}


def _why(run: Any, stop: dict[str, Any]) -> str:
    if run.status == "failed":
        return run.error
    measure = stop["measure"].replace("-", " ")
    reason = {
        "converged": f"Its {measure} reached {stop['tol']:g}",
        "max-epochs": f"Its epochs ran out before its {measure} reached {stop['tol']:g}",
        "max-seconds": f"Its time ran out before its {measure} reached {stop['tol']:g}",
        "diverged": "Its iterates overflowed",
        "infeasible": "A ray showed that no x meets the constraints",
        "unbounded": "A ray showed that the objective falls without end",
        "stalled": f"It came to rest with its {measure} above {stop['tol']:g}",
    }[run.status]
    gap = "no certified gap" if math.isnan(run.gap) else f"gap {run.gap:.2g}"
    chosen = f"; it chose {run.chosen}" * (run.algorithm == "auto")
    spent = f"{run.epochs:,.0f} epochs and {run.seconds:.3g} s"
    broken = f", violation {run.violation:.2g}" * (run.violation > 0)
    ending = f"Objective {run.objective:.8g}, {gap}{broken}{chosen}. {run.message}"
    return f"{reason}, after {spent}. {ending}".strip()


def _finite(value: float, digits: int = 9) -> float | int | None:
    if not math.isfinite(rounded := float(f"{value:.{digits}g}")):
        return None
    return int(rounded) if abs(rounded) < 1e15 and rounded == int(rounded) else rounded


def _pictures(experiment: Experiment, runs: pd.DataFrame, side: int) -> list[tuple[str, str]]:
    return [
        (caption, address)
        for caption, path in experiment.pictures(runs)
        if (address := _embedded(path, side))
    ]


def _embedded(path: Path, side: int) -> str | None:
    with suppress(OSError), Image.open(path) as image:
        image.thumbnail((side, side))
        image.save(buffer := io.BytesIO(), format="png")
        return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
    return None


def _provenance(experiment: Experiment) -> list[str]:
    """Each set of versions and CPU that made its runs."""
    seen: dict[str, dict[str, Any]] = {}
    for run_id in with_logs(experiment.runs).run_id:
        about = experiment.about(run_id)
        made = {key: about[key] for key in ("format_version", "code_digest", "versions", "cpu")}
        seen.setdefault(json.dumps(made), made | {"data": {}})["data"][
            about["settings"]["dataset"]["name"]
        ] = about["data_digest"]
    return [json.dumps(each, indent=2, ensure_ascii=False) for each in seen.values()]
