"""Stored runs as the cases of a baseline."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from pdbench._reporting.baseline import Case, Score, as_name
from pdbench._reporting.cells import cell
from pdbench._reporting.results import Experiment


def cases_of(experiment: Experiment) -> dict[Case, pd.DataFrame]:
    """The runs of each case whose seeds have all ended."""
    found: dict[Case, list[pd.DataFrame]] = defaultdict(list)
    for (instance, _, s, stop), runs in experiment.runs.groupby(
        ["instance", "method", "s0", "goal"], sort=False
    ):
        if (runs.status != "missing").all():
            settings = experiment.about(runs.run_id.iloc[0])["settings"]
            algorithm, strategy = _spelled(settings["algorithm"]), _spelled(settings["strategy"])
            texts = instance, algorithm, strategy, f"s={s:.12g}", stop
            found[Case(*map(as_name, texts))].append(runs)
    cases = {}
    for case, alike in found.items():
        for runs in alike:
            # Entries that differ only in a limit, say, are told apart by their labels.
            label = f" [{as_name(runs.method.iloc[0])}]" if len(alike) > 1 else ""
            cases[case._replace(strategy=case.strategy + label)] = runs
    return cases


def score(passes: Sequence[float], statuses: Sequence[str]) -> Score:
    """Of one case's seeds."""
    folded = cell(passes, statuses)
    median = math.ceil(folded.median.value) if folded.median.exact else None
    return Score(len(statuses), folded.statuses["converged"], median)


def with_noise(stored: Score, repeats: Sequence[Score]) -> Score:
    """It promises only what also held in each of the repeats, which differ by rounding."""
    every = [stored, *repeats]
    converged = min(each.converged for each in every)
    passes = [each.passes for each in every if each.passes is not None]
    if len(passes) < len(every):
        return Score(stored.seeds, converged, None)
    noise = math.ceil(100 * (max(passes) - min(passes)) / max(1, min(passes)))
    return Score(stored.seeds, converged, stored.passes, noise)


def _spelled(choice: Mapping[str, Any]) -> str:
    options = [
        key if value is True else f"{key}={value}"
        for key, value in sorted(choice.items())
        if key != "name"
    ]
    return f"{choice['name']} ({', '.join(options)})" if options else choice["name"]
