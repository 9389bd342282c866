"""Running an experiment: what is already there is kept, and the rest is done and stored."""

import math
import os
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Protocol

from pdbench._experiments.advice import advice
from pdbench._experiments.bundled import bundled_specs
from pdbench._experiments.catalogue import PROGRAMS
from pdbench._experiments.commits import commit_of
from pdbench._experiments.execute import execute, provenance
from pdbench._experiments.grid import expand
from pdbench._experiments.labels import describe
from pdbench._experiments.layout import Folder
from pdbench._experiments.locking import alone_in
from pdbench._experiments.previews import input_png, psnr
from pdbench._experiments.run import Run
from pdbench._experiments.spec import Spec
from pdbench._experiments.store import Damaged, Finished, Store, read_manifest, write_manifest
from pdbench._files import replacing

_PLOTTED = {
    "kkt": "kkt",
    "suboptimality": "suboptimality",
    "smoothed-gap": "smoothed_gap",
    "residual": "primal_residual",
    "relative-residual": "primal_residual",
}
Workers = Callable[[Sequence[Run]], Generator[Finished, None, None]]


class Observer(Protocol):
    def note(self, message: str) -> None: ...
    def begin(self, name: str, to_run: int, reused: int) -> None: ...
    def start(self, description: str) -> None: ...
    def check(self, epoch: int, measure: float) -> None: ...
    def finish(self, description: str, outcome: dict[str, Any]) -> None: ...


class Sweep:
    """Making one checks the spec and loads its data, and writes nothing."""

    def __init__(self, spec: Spec, results: Path) -> None:
        self.spec, self.folder = spec, Folder(results / spec.name)
        self.runs, self.notices = expand(spec)
        self.rows = describe(self.runs)
        self.advice = list(advice(self.runs))
        self._stored_manifest()  # refuses results of a newer format

    def store(self) -> Store:
        return Store(self.folder, self.rows)

    def run(self, observer: Observer, force: bool = False, workers: Workers | None = None) -> Store:
        """With no `workers`, the runs are done one after another."""
        with self._alone(observer):
            store = self.store()
            damage = (f"{each}, so its run is done again" for each in store.damaged)
            for message in (*self.notices, *self._other_spec(), *damage):
                observer.note(message)
            self._describe()
            pending = self._with_commits(
                [run for run in self.runs if force or not store.is_done(run.id)]
            )
            captions = {row["run_id"]: _caption(row) for row in self.rows}
            observer.begin(self.spec.name, len(pending), len(self.runs) - len(pending))
            in_turn = partial(_in_turn, observer=observer, captions=captions)
            try:
                with closing((workers if workers and pending else in_turn)(pending)) as results:
                    for finished in results:
                        store.save(finished)
                        observer.finish(captions[finished.run_id], finished.outcome)
            finally:
                digests = sorted({run.instance.data.digest for run in self.runs})
                store.write_summary(
                    {"settings": self._settings(), "data_digest": digests, **provenance()}
                )
        return store

    def _with_commits(self, runs: list[Run]) -> list[Run]:
        """That of the user's code, or with none, that of the spec."""
        commit = cache(commit_of)
        spec = (str(self.spec.path),) if self._source == self._relative_path else ()
        files = [tuple(path for own in run.owns for path in own.code.paths) or spec for run in runs]
        return [
            replace(run, commit=commit(paths)) if paths else run
            for run, paths in zip(runs, files, strict=True)
        ]

    @property
    def _relative_path(self) -> str:
        with suppress(ValueError):  # on Windows, it may be on another drive
            return Path(os.path.relpath(self.spec.path, self.folder.root.parent.parent)).as_posix()
        return str(self.spec.path)

    @property
    def _source(self) -> str:
        """Where the spec came from, in a way that holds when the project is moved."""
        is_ours = not self.spec.path.exists() or self.spec.path in bundled_specs().values()
        return f"pdbench's {self.spec.path.stem}" if is_ours else self._relative_path

    def _stored_manifest(self) -> dict[str, Any]:
        with suppress(Damaged):
            return read_manifest(self.folder)
        return {}

    def _other_spec(self) -> Iterator[str]:
        stored = self._stored_manifest()
        if stored.get("spec", self.spec.text) == self.spec.text:
            return
        if (source := stored.get("source", "an earlier one")) != self._source:
            yield (
                f"{self.folder.root} holds the results of another spec, {source}, and this one "
                "replaces its summary. Its runs are kept: run it again to have them back. "
                "To have both, give one of them its own `name:`"
            )

    @contextmanager
    def _alone(self, observer: Observer) -> Iterator[None]:
        """A second command waits, and then reuses what the first has done."""
        self.folder.root.mkdir(parents=True, exist_ok=True)
        with alone_in(self.folder.root, observer.note) as surely:
            if surely:  # or else they may be files that another command is still writing
                for folder in ("", "runs", "solutions", "inputs"):
                    for leftover in (self.folder.root / folder).glob(".*.part"):
                        leftover.unlink(missing_ok=True)
            yield

    def _settings(self) -> dict[str, Any]:
        return {"spec": self.spec.text, "overrides": list(self.spec.overrides)}

    def _describe(self) -> None:
        """Store what reports need, before the runs, so that they work on half a sweep."""
        firsts: dict[str, Run] = {}
        for run, row in zip(self.runs, self.rows, strict=True):
            firsts.setdefault(row["instance"], run)
        inputs, input_psnr = {}, {}
        for instance, run in firsts.items():
            data = run.instance.data
            if data.picture is not None:
                inputs[instance] = data.digest
                with replacing(self.folder.input_picture(data.digest)) as file:
                    file.write(input_png(data))
                if data.instrument != "angles" and math.isfinite(value := psnr(data.picture, data)):
                    input_psnr[instance] = value
        spec, first = self.spec, self.runs[0]
        measure = first.stop.measure
        if first.instance.problem.name in PROGRAMS and measure == "relative-residual":
            measure = "kkt"
        plot = {
            "x": "epoch",
            "y": [_PLOTTED.get(measure, "gap")],
            "beside": "s",
            "zoom": [],
        } | spec.plot
        about = {"name": spec.name, "title": spec.title, "plot": plot, **self._settings()}
        about["source"] = self._source
        pictures = {"inputs": inputs, "input_psnr": input_psnr}
        write_manifest(self.folder, about | pictures | {"runs": self.rows})


def _in_turn(
    runs: Sequence[Run], observer: Observer, captions: dict[str, str]
) -> Generator[Finished, None, None]:
    """Users' code runs in a worker, so that a crash fails only its own run."""
    with ExitStack() as stack:
        worker = None
        for run in runs:
            observer.start(captions[run.id])
            if run.owns:
                from pdbench._experiments.local_workers import LocalWorkers  # slow to import

                worker = worker or stack.enter_context(closing(LocalWorkers(1)))
                yield from worker.run([run])
            else:
                yield execute(run, watcher=observer.check)


def _caption(row: dict[str, Any]) -> str:
    return f"{row['method']}, s = {row['s0']:.6g}, seed {row['seed']}, {row['instance']}"
