"""Running an experiment: what is already there is kept, and the rest is done and stored."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Protocol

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
        with suppress(Damaged):
            read_manifest(self.folder)  # refuses results of a newer format

    def store(self) -> Store:
        return Store(self.folder, self.rows)

    def run(self, observer: Observer, force: bool = False, workers: Workers | None = None) -> Store:
        """With no `workers`, the runs are done here, one after another."""
        with self._alone(observer):
            store = self.store()
            for message in (
                *self.notices,
                *(f"{each}, so its run is done again" for each in store.damaged),
            ):
                observer.note(message)
            self._describe()
            pending = [run for run in self.runs if force or not store.is_done(run.id)]
            rows = {row["run_id"]: row for row in self.rows}

            def here(runs: Sequence[Run]) -> Generator[Finished, None, None]:
                for run in runs:
                    observer.start(_caption(rows[run.id]))
                    yield execute(run, watcher=observer.check)

            observer.begin(self.spec.name, len(pending), len(self.runs) - len(pending))
            try:
                with closing((workers if workers and pending else here)(pending)) as results:
                    for finished in results:
                        store.save(finished)
                        observer.finish(_caption(rows[finished.run_id]), finished.outcome)
            finally:
                digests = sorted({run.instance.data.digest for run in self.runs})
                store.write_summary(
                    {"settings": self._settings(), "data_digest": digests, **provenance()}
                )
        return store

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
        if first.instance.problem.name == "lp" and measure == "relative-residual":
            measure = "kkt"
        plot = {
            "x": "epoch",
            "y": [_PLOTTED.get(measure, "gap")],
            "beside": "s",
            "zoom": [],
        } | spec.plot
        about = {"name": spec.name, "title": spec.title, "plot": plot, **self._settings()}
        pictures = {"inputs": inputs, "input_psnr": input_psnr}
        write_manifest(self.folder, about | pictures | {"runs": self.rows})


def _caption(row: dict[str, Any]) -> str:
    return f"{row['method']}, s = {row['s0']:.6g}, seed {row['seed']}, {row['instance']}"
