"""The data that a spec names."""

import hashlib
import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError
from pdbench._experiments.spec import text_of, with_keys
from pdbench._experiments.yaml_reader import Located
from pdbench._options import Choice
from pdbench.datasets._scenes import OPTIONS, load_scene
from pdbench.datasets._sources import (
    ALL_NAMES,
    NAMES,
    kind_of,
    matching,
    read_program,
    resolve,
)
from pdbench.datasets._tables import OPTIONS as TABLE_OPTIONS
from pdbench.datasets._tables import read_table

_DATA_OPTIONS = {
    "table": ("n_features", "zero_based", *TABLE_OPTIONS),
    "picture": OPTIONS,
    "program": ("relax",),
}


@dataclass(frozen=True, eq=False)
class Data:
    choice: Choice  # its name is the name or the path as the spec has it
    arrays: tuple[Any, ...]  # (A, b); a picture, with any instrument's values; or a program's six
    digest: str
    # As in a Scene.
    instrument: str | None = None
    keywords: dict[str, Any] = field(default_factory=dict)
    truth: Any = None
    notes: tuple[str, ...] = ()

    @property
    def picture(self) -> Any:
        return self.arrays[0] if len(self.arrays) == 1 or self.instrument else None


NO_DATA = Data(Choice("", {}), (), "")


class Library:
    """Loads each data set once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: dict[str, Data] = {}

    def each(self, given: Located, kind: str | None) -> list[Data]:
        """Its name or its path may be a pattern."""
        key = "path" if "path" in given else "name"
        if not isinstance(pattern := given.get(key), str):
            return [self._load(given, kind)]
        names = () if key == "path" else NAMES[kind] if kind else ALL_NAMES
        found = []
        for match in matching(pattern, names, self._folder):
            one = given.overlaid(Located())
            one[key] = match
            found.append(self._load(one, kind))
        return found

    def _load(self, given: Located, kind: str | None) -> Data:
        """With no `kind`, the name or the file says which it is."""
        if kind is None:
            written = str(given.get("path") or given.get("name"))
            kind = kind_of(resolve(written, ALL_NAMES, self._folder))
            kind = "picture" if given.keys() & _DATA_OPTIONS["picture"] else kind
        checked = with_keys(given, ("name", "path", *_DATA_OPTIONS[kind]), "dataset")
        options = {key: checked[key] for key in sorted(checked) if key not in ("name", "path")}
        name, path = text_of(checked, "name"), text_of(checked, "path")
        if not (name or path):
            raise InputError("the dataset needs a `name` or a `path`")
        source = resolve(Path(path) if path else name or "", NAMES[kind], self._folder)
        shown = source if isinstance(source, str) else name or path or ""
        key = json.dumps([str(source), shown, kind, options])
        if key not in self._loaded:
            self._loaded[key] = self._read(source, Choice(shown, options), kind)
        return self._loaded[key]

    def _read(self, source: str | Path, choice: Choice, kind: str) -> Data:
        if kind == "table":
            table = read_table(source, **choice.options)
            return Data(choice, table[:2], _digest(table[:2]), notes=table.notes)
        if kind == "program":
            arrays, keywords, notes = read_program(source, **choice.options)
            objective = np.array([keywords["offset"], keywords["maximise"]])
            curved = [keywords["P"]] if "P" in keywords else []
            digest = _digest((*arrays, objective, *curved))
            return Data(choice, arrays, digest, keywords=keywords, notes=notes)
        scene = load_scene(source, choice.options, self._folder)
        # A file's spacing changes the problem as its pixels do.
        digest = _digest((*scene.arrays, *map(np.atleast_1d, scene.keywords.values())))
        return Data(choice, digest=digest, **scene._asdict())


def _digest(arrays: tuple[Any, ...]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(tuple(map(int, array.shape))).encode())
        rows = array.tocsr() if sp.issparse(array) else None
        for part in (array,) if rows is None else (rows.indptr, rows.indices, rows.data):
            digest.update(np.ascontiguousarray(part, dtype="<f8").data)
    return digest.hexdigest()[:16]
