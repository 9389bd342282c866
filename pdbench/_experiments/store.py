"""Writing results, and finding out which are there and whole."""

import json
import math
import os
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq
from PIL import Image

from pdbench._checks import InputError
from pdbench._experiments.layout import ADDED_LATER, FORMAT_VERSION, OUTCOME, PLANNED, Folder
from pdbench._files import replacing, write_text

_KEY = b"pdbench"


class Finished(NamedTuple):
    """A run's files, as bytes."""

    run_id: str
    outcome: dict[str, Any]
    log: bytes
    solution: bytes | None
    picture: bytes | None


class Damaged(Exception):
    def __init__(self, path: Path) -> None:
        super().__init__(f"{path} is {'damaged' if path.exists() else 'missing'}")


def parquet_bytes(
    columns: Mapping[str, Any], types: Mapping[str, str], about: dict[str, Any]
) -> bytes:
    metadata = {_KEY: json.dumps(_strict({"format_version": FORMAT_VERSION, **about}))}
    table = pa.table(dict(columns), schema=pa.schema(list(types.items())))
    sink = pa.BufferOutputStream()
    # Most of a short log would be statistics, and a second copy of the schema.
    options = {"use_dictionary": False, "write_statistics": False, "store_schema": False}
    with pq.ParquetWriter(
        sink, table.schema, compression="zstd", write_page_checksum=True, **options
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata(metadata)
    return sink.getvalue().to_pybytes()


def _strict(value: Any) -> Any:
    """JSON has no NaN or infinity, so those are written as text."""
    if isinstance(value, dict):
        return {key: _strict(each) for key, each in value.items()}
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def read_parquet(path: Path) -> tuple[pa.Table, dict[str, Any]]:
    """The table and our metadata."""
    try:
        file = pq.ParquetFile(pa.BufferReader(path.read_bytes()), page_checksum_verification=True)
        about = json.loads(file.metadata.metadata[_KEY])
        _check_version(about, path)
        return file.read(use_threads=False), about
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException):
        raise Damaged(path) from None


def _check_version(about: dict[str, Any], path: Path) -> None:
    if about["format_version"] > FORMAT_VERSION:
        raise InputError(
            f"{path} is in format version {about['format_version']}, from a newer pdbench. "
            f"This one reads up to version {FORMAT_VERSION}: upgrade it"
        )


def write_manifest(folder: Folder, manifest: dict[str, Any]) -> None:
    write_text(folder.manifest, json.dumps({"format_version": FORMAT_VERSION, **manifest}))


def read_manifest(folder: Folder) -> dict[str, Any]:
    try:
        manifest = json.loads(folder.manifest.read_bytes())
        _check_version(manifest, folder.manifest)
        for row in manifest["runs"]:  # before version 3, these were only in words
            measure, _, tol = row["goal"].partition(" ")
            row.setdefault("measure", measure)
            row.setdefault("tol", float(tol))
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        raise Damaged(folder.manifest) from None
    return manifest


def _type_of(values: list[object]) -> str:
    kinds = {type(each) for each in values if each is not None}
    if kinds == {bool}:
        return "bool"
    exact = all(abs(each) < 2**53 for each in values if type(each) is int)
    return "float64" if kinds <= {int, float} and exact else "string"


def _as_text(value: object) -> str | None:
    return value if value is None or isinstance(value, str) else json.dumps(value)


class Store:
    """What has finished, of the runs that a spec plans.

    A run's log is written last, and is the proof that it finished. The summary is an index of the
    logs: it is believed only for runs whose files have not changed since.
    """

    def __init__(self, folder: Folder, planned: Sequence[dict[str, Any]]) -> None:
        self.folder, self.planned = folder, planned
        self.outcomes: dict[str, dict[str, Any]] = {}
        self.damaged: list[Damaged] = []
        self._stamps: dict[str, int] = {}
        self._summary_about: dict[str, Any] = {}
        indexed = self._read_index()
        for row in planned:
            run_id = row["run_id"]
            if (stamp := self._stamp(run_id)) is None:
                continue
            try:
                known_stamp, outcome = indexed.get(run_id, (None, {}))
                self.outcomes[run_id] = outcome if known_stamp == stamp else self._verify(run_id)
                self._stamps[run_id] = stamp
            except Damaged as damage:
                self.damaged.append(damage)

    def is_done(self, run_id: str) -> bool:
        return self.outcomes.get(run_id, {"status": "failed"})["status"] != "failed"

    def save(self, run: Finished) -> None:
        folder = self.folder
        files = folder.solution(run.run_id), folder.picture(run.run_id), folder.log(run.run_id)
        for path, content in zip(files, (run.solution, run.picture, run.log), strict=True):
            if content is not None:
                with replacing(path) as file:
                    file.write(content)
        self._stamps[run.run_id] = self._stamp(run.run_id) or 0
        self.outcomes[run.run_id] = run.outcome

    def columns(self) -> dict[str, list[Any]]:
        """The summary: a row for each planned run that has ended."""
        rows = self._ended()
        planned = {name: [row[name] for row in rows] for name in PLANNED}
        return planned | {
            name: [self.outcomes[row["run_id"]][name] for row in rows] for name in OUTCOME
        }

    def _ended(self) -> list[dict[str, Any]]:
        return [row for row in self.planned if row["run_id"] in self.outcomes]

    def write_summary(self, about: dict[str, Any]) -> None:
        columns = self.columns()
        stamps = [self._stamps[run_id] for run_id in columns["run_id"]]
        about = {"format_version": FORMAT_VERSION, **about, "stamps": stamps}
        types = PLANNED | OUTCOME
        for name in self.planned[0]["options"]:
            types[name] = _type_of([row["options"][name] for row in self.planned])
            values = [row["options"][name] for row in self._ended()]
            columns[name] = list(map(_as_text, values)) if types[name] == "string" else values
        if about != self._summary_about:  # pyarrow loads pandas to write, which takes half a second
            with replacing(self.folder.summary) as file:
                file.write(parquet_bytes(columns, types, about))
            self._summary_about = about

    def _read_index(self) -> dict[str, tuple[int, dict[str, Any]]]:
        try:
            table, about = read_parquet(self.folder.summary)
            rows = table.select(list(OUTCOME)).to_pylist()
            entries = zip(about["stamps"], rows, strict=True)
            index = dict(zip(table["run_id"].to_pylist(), entries, strict=True))
            self._summary_about = about
            return index
        except InputError:
            raise
        except (Damaged, KeyError, ValueError):
            return {}

    def _stamp(self, run_id: str) -> int | None:
        """Changes when any of the run's files does. None if it has no log."""
        # Plain strings: over thousands of runs, pathlib would take most of the time.
        names = [f"runs/{run_id}.parquet", f"solutions/{run_id}.npz", f"solutions/{run_id}.png"]
        parts: list[int] = []
        for name in names:
            try:
                status = os.stat(f"{self.folder.root}/{name}")  # noqa: PTH116
            except OSError:
                break
            parts += status.st_size, status.st_mtime_ns, status.st_ctime_ns
        return hash(tuple(parts)) if parts else None

    def _verify(self, run_id: str) -> dict[str, Any]:
        path = self.folder.log(run_id)
        _, about = read_parquet(path)
        try:
            stored = ADDED_LATER | about["outcome"]
            outcome = {
                name: float(stored[name]) if kind == "float64" else stored[name]
                for name, kind in OUTCOME.items()
            }
            if about["run_id"] != run_id:
                raise Damaged(path)
            if outcome["status"] != "failed":
                with zipfile.ZipFile(path := self.folder.solution(run_id)) as archive:
                    if archive.testzip():
                        raise Damaged(path)
                if about["has_picture"]:
                    with Image.open(path := self.folder.picture(run_id)) as picture:
                        picture.verify()
        except Exception:  # each reader has its own ways to fail
            raise Damaged(path) from None
        return outcome
