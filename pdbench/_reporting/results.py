"""Stored experiments, as reports see them."""

import math
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from pdbench._checks import InputError, known
from pdbench._experiments.layout import OUTCOME, PLANNED, Folder
from pdbench._experiments.store import Damaged, Store, read_manifest, read_parquet

_MOST_PICTURES = 7


class View(NamedTuple):
    """What a spec's `plot` says."""

    x: str
    y: list[str]
    beside: str
    zoom: list[list[float]]


def stored_names(results: Path) -> list[str]:
    found = [*results.glob("*/experiment.json"), *results.glob("*/summary.parquet")]
    return sorted({path.parent.name for path in found})


class Experiment:
    """`runs` has a row for each run of the current spec. One that has not ended is "missing"."""

    def __init__(self, results: Path, name: str) -> None:
        names = stored_names(results)
        if not names:
            raise InputError(
                f"there are no results in {results}. Make some with `pdbench run {name}`"
            )
        # The spec's path, or the folder's, will do for its name.
        bare = Path(name).name.removesuffix(".yaml").removesuffix(".yml")
        try:
            self.name = name if name in names else known("experiment", bare, names)
        except InputError as error:
            raise InputError(f"{error} A spec has results once `pdbench run` has run it") from None
        self.folder = Folder(results / self.name)
        try:
            self.manifest = manifest = read_manifest(self.folder)
            self.title, self.inputs = str(manifest["title"]), dict(manifest["inputs"])
            self._input_psnr = dict(manifest.get("input_psnr", {}))
            self.view = View(**manifest["plot"])
            planned = pd.DataFrame(manifest["runs"])[[*PLANNED, "goal"]]
            # These become file names, and the results may be somebody else's.
            if not all(
                re.fullmatch(r"\w+", each) for each in (*planned.run_id, *self.inputs.values())
            ):
                raise Damaged(self.folder.manifest)
        except (Damaged, KeyError, TypeError):
            raise InputError(
                f"{Damaged(self.folder.manifest)}. Run the spec again: finished runs are kept"
            ) from None
        store = Store(self.folder, manifest["runs"])
        self._about: dict[str, dict[str, Any]] = {}
        self.damaged = store.damaged
        ended = pd.DataFrame(store.columns()).astype({"run_id": planned.run_id.dtype})
        self.runs = planned.merge(ended[["run_id", *OUTCOME]], how="left", on="run_id")
        self.runs["status"] = self.runs.status.astype(object).fillna("missing")
        self.runs["shared"] = self.runs.shared.eq(True)

    def warnings(self) -> Iterator[str]:
        yield from map(str, self.damaged)
        missing = self.runs[self.runs.status == "missing"]
        if len(missing):
            which = ", ".join(missing.label.unique()[:5]) + ", ..." * (missing.label.nunique() > 5)
            yield (
                f"{self.name}: {len(missing)} of {len(self.runs)} runs are missing ({which}). "
                "Run the spec again to finish them"
            )

    def stored(self, run_id: str) -> tuple[Any, dict[str, Any]]:
        """A run's log as an Arrow table, and its metadata."""
        try:
            table, self._about[run_id] = read_parquet(self.folder.log(run_id))
        except Damaged as damage:
            raise InputError(f"{damage}. Delete it and run the spec again") from None
        return table, self._about[run_id]

    def about(self, run_id: str) -> dict[str, Any]:
        return self._about.get(run_id) or self.stored(run_id)[1]

    def log(self, run_id: str) -> pd.DataFrame:
        return pd.DataFrame(self.columns(run_id))

    def columns(self, run_id: str) -> dict[str, Any]:
        """A run's log, with the columns that follow from it."""
        table = self.stored(run_id)[0]
        log = {name: table[name].to_numpy() for name in table.column_names}
        P, gap, optimum = log["objective"], log["gap"], self._optima.get(run_id, math.nan)
        with np.errstate(all="ignore"):
            log["relative_gap"] = gap / (np.abs(P) + np.abs(P - gap))
            log.setdefault("suboptimality", (P - optimum) / abs(optimum or math.nan))
        return log

    @cached_property
    def _optima(self) -> dict[str, float]:
        """For each run, the best lower bound that any has certified for its instance."""
        runs = self.runs
        bounds = (runs.objective - runs.gap).astype(float).where(runs.gap >= 0)
        best = bounds.where(np.isfinite(bounds)).groupby(runs.instance).transform("max")
        return dict(zip(runs.run_id, best, strict=True))

    def has_values(self, column: str) -> bool:
        logs = map(self.log, with_logs(self.runs).run_id)
        return any(column in log and log[column].notna().any() for log in logs)

    def pictures(self, runs: pd.DataFrame) -> list[tuple[str, Path]]:
        """An instance's input and each method's best result, with their captions."""
        best = best_runs(runs)
        results = [
            (
                f"{run.method}{remark(best.loc[[run.Index]])}{_decibels(run.psnr)}",
                self.folder.picture(run.run_id),
            )
            for run in best.itertuples()
        ]
        instance, problem = runs.instance.iloc[0], runs.problem.iloc[0]
        # A user's function may make its own input, from a clean picture.
        name = f"given to {problem}" if ":" in problem else "input"
        caption = name + _decibels(self._input_psnr.get(instance, math.nan))
        return [(caption, self.folder.input_picture(self.inputs[instance])), *results]

    def instances(self) -> Iterator[tuple[Any, pd.DataFrame]]:
        return iter(self.runs.groupby("instance", sort=False))


def _decibels(psnr: float) -> str:
    return "" if math.isnan(psnr) else f", PSNR {psnr:.1f} dB"


def with_logs(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[~runs.status.isin(["missing", "failed"])]


def remark(seeds: pd.DataFrame) -> str:
    """What a legend adds about runs that did not converge."""
    words = {"max-epochs": "not converged", "max-seconds": "not converged"}
    counts = seeds.status[seeds.status != "converged"].replace(words).value_counts()
    remarks = [
        word if n == len(seeds) else f"{n} of {len(seeds)} {word}" for word, n in counts.items()
    ]
    return f" ({', '.join(remarks)})" if remarks else ""


def best_runs(runs: pd.DataFrame) -> pd.DataFrame:
    """For each method, the run that ended with the smallest gap."""
    return (
        with_logs(runs)
        .sort_values("gap", kind="stable")
        .drop_duplicates("method")
        .head(_MOST_PICTURES)
        .sort_index()
    )
