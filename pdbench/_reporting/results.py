"""Stored experiments, as reports see them."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pdbench._checks import InputError, known
from pdbench._experiments.layout import OUTCOME, PLANNED, Folder
from pdbench._experiments.store import Damaged, Store, read_manifest, read_parquet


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
        try:
            self.name = known("experiment", name, names)
        except InputError as error:
            raise InputError(f"{error} To make it: `pdbench run {name}`") from None
        self.folder = Folder(results / self.name)
        try:
            self.manifest = manifest = read_manifest(self.folder)
            self.title, self.inputs = str(manifest["title"]), dict(manifest["inputs"])
            self.view = View(**manifest["plot"])
            planned = pd.DataFrame(manifest["runs"])[list(PLANNED)]
            # These become file names, and the results may be somebody else's.
            if not all(
                re.fullmatch(r"\w+", each) for each in (*planned.run_id, *self.inputs.values())
            ):
                raise Damaged(self.folder.manifest)
        except (Damaged, KeyError, TypeError):
            raise InputError(
                f"{Damaged(self.folder.manifest)}. Run the spec again: finished runs are kept"
            ) from None
        pictured = set(planned.run_id[planned.instance.isin(self.inputs)])
        store = Store(self.folder, manifest["runs"], pictured)
        self.damaged = store.damaged
        ended = pd.DataFrame(store.columns()).astype({"run_id": planned.run_id.dtype})
        self.runs = planned.merge(ended[["run_id", *OUTCOME]], how="left", on="run_id")
        self.runs["status"] = self.runs.status.astype(object).fillna("missing")

    def warnings(self) -> Iterator[str]:
        yield from map(str, self.damaged)
        missing = self.runs[self.runs.status == "missing"]
        if len(missing):
            which = ", ".join(missing.label.unique()[:5]) + ", ..." * (missing.label.nunique() > 5)
            yield (
                f"{self.name}: {len(missing)} of {len(self.runs)} runs are missing ({which}). "
                "Run the spec again to finish them"
            )

    def log(self, run_id: str) -> pd.DataFrame:
        try:
            return read_parquet(self.folder.log(run_id))[0].to_pandas()
        except Damaged as damage:
            raise InputError(f"{damage}. Delete it and run the spec again") from None

    def instances(self) -> Iterator[tuple[Any, pd.DataFrame]]:
        return iter(self.runs.groupby("instance", sort=False))


def with_logs(runs: pd.DataFrame) -> pd.DataFrame:
    return runs[~runs.status.isin(["missing", "failed"])]
