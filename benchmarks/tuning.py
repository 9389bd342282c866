"""`auto` against the best constant s. The passes are those of the bundled experiment `tuning`."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import pdbench
from benchmarks.common import at_most, command, side_by_side
from pdbench._experiments.spec import load_spec
from pdbench._experiments.sweep import Sweep
from pdbench._reporting.results import Experiment

# The data sets that the spec puts aside.
HELD_OUT = {"a9a", "w8a", "digits", "wine", "iris", "breast_cancer", "text", "astronaut", "rocket"}
RULES = ("balance", "monitor", "balance+monitor", "auto")


def run() -> None:
    results = Path(os.environ.get("PDBENCH_RESULTS", "results"))
    sweep = Sweep(load_spec("tuning"), results)
    command("run", "tuning", "--jobs", os.cpu_count(), "--results", results)
    planned = {run.id: run for run in sweep.runs}
    rows = [_row(name, runs, planned) for name, runs in Experiment(results, "tuning").instances()]
    solved = [row for row in rows if row["best"]]
    for part, held_out in (("design", False), ("held-out", True)):
        chosen = [row for row in solved if row["held out"] == held_out]
        for key, name, targets in (
            ("auto", "`vu-condat` with `auto`", ((1.4, 1), (4, 2))),
            ("default", "the default", ((0.5, 0.25), (2, 1))),
            ("seconds", "the default, in seconds", ((0.7, 0.35), (3, 1))),
        ):
            ratios = np.concatenate([row[key] for row in chosen])
            at_most(
                f"{name}, {len(chosen)} {part} instances: geometric mean",
                _mean(ratios),
                *targets[0],
            )
            at_most("worst", ratios.max(), *targets[1])
    at_most(
        "instances that the default does not solve",
        sum(not row["default solved"] for row in rows),
        0,
        unit="",
    )

    header = "instance", "best s", "its passes", *RULES, "default", "in seconds"
    print(f"\n{_line(*header)}\n{_line(*['---'] * len(header))}")
    for row in solved:
        cells = [_bound(row, key) + _short(_mean(row[key])) for key in (*RULES, "default")]
        print(
            _line(
                _name(row),
                f"{row['s']:.4g}",
                f"{row['best']:,}",
                *cells,
                f"{row['seconds'][0]:.2g}",
            )
        )
    print("\n| no constant s solves | within | the default's passes |\n|---|---|---|")
    for row in rows:
        if not row["best"]:
            passes = _bound(row, "default") + f"{row['default'].max():,.0f}"
            print(_line(_name(row), f"{row['limit']:,}", passes))


def _line(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _short(ratio: float) -> str:
    return f"{ratio:.2g}" if ratio < 10 else f"{ratio:.0f}"


def _name(row: dict[str, Any]) -> str:
    return row["instance"] + " (held out)" * row["held out"]


def _bound(row: dict[str, Any], key: str) -> str:
    return "" if row[f"{key} solved"] else ">"


def _row(name: str, runs: pd.DataFrame, planned: dict[str, Any]) -> dict[str, Any]:
    constant = runs[(runs.strategy == "constant") & (runs.status == "converged")].sort_values(
        "epochs"
    )
    best = int(constant.epochs.iloc[0]) if len(constant) else 0
    settings = planned[runs.run_id.iloc[0]]
    row = {
        "instance": name,
        "held out": runs.dataset.iloc[0] in HELD_OUT,
        "best": best,
        "limit": settings.stop.max_epochs,
    }
    groups = {
        rule: runs[(runs.algorithm == "vu-condat") & (runs.strategy == rule)] for rule in RULES
    }
    for key, group in (groups | {"default": runs[runs.algorithm == "auto"]}).items():
        row[key], row[f"{key} solved"] = (
            group.epochs.to_numpy() / (best or 1),
            (group.status == "converged").all(),
        )
    if best:
        row["s"] = constant.s0.iloc[0]

        def solve(*choice: Any) -> None:
            """From the data, so that both pay for their set-up."""
            pdbench.solve(settings.instance.build(), *choice, tol=settings.stop.tol, threads=1)

        tuned, default = side_by_side(
            partial(solve, "vu-condat", "constant", row["s"]), solve, rounds=3
        )
        row["seconds"] = [default / tuned]
    return row


def _mean(ratios: Any) -> float:
    return float(np.exp(np.log(ratios).mean()))
