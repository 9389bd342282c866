"""The problem and the data that a spec names."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench import problems
from pdbench._checks import InputError, brief, known, number, whole
from pdbench._experiments.own_code import Own
from pdbench._experiments.spec import text_of, with_keys
from pdbench._experiments.yaml_reader import Located
from pdbench._files import about
from pdbench._options import Choice
from pdbench.datasets._names import LIBSVM, PICTURES, TABLES
from pdbench.datasets._sources import is_picture, load_image, read_table, resolve
from pdbench.problems._problem import Problem


class Entry(NamedTuple):
    build: Callable[..., Problem]
    data: str | None  # the kind that it takes
    options: dict[str, str]  # a spec's names for the function's arguments


_LAMBDA = {"lambda": "lam"}
PROBLEMS = {
    "toy": Entry(problems.toy, None, {"n": "n"}),
    "ridge": Entry(problems.ridge, "table", _LAMBDA),
    "lasso": Entry(problems.lasso, "table", _LAMBDA),
    "sparse-svm": Entry(problems.sparse_svm, "table", _LAMBDA),
    "sqrt-lasso": Entry(problems.sqrt_lasso, "table", _LAMBDA),
    "fused-lasso": Entry(problems.fused_lasso, "table", _LAMBDA | {"lambda_tv": "lam_tv"}),
    "tv-l1": Entry(problems.tv_l1, "picture", _LAMBDA),
    "tv-l2": Entry(problems.tv_l2, "picture", _LAMBDA),
}
NAMES = {"table": (*TABLES, *LIBSVM), "picture": PICTURES}
_DATA_OPTIONS = {
    "table": ("n_features", "zero_based", "target", "header"),
    "picture": ("shape", "noise", "salt_pepper"),
}


@dataclass(frozen=True, eq=False)
class Data:
    choice: Choice  # its name is the name or the path as the spec has it
    arrays: tuple[Any, ...]  # (A, b), or (image,), or nothing
    digest: str

    @property
    def picture(self) -> Any:
        return self.arrays[0] if len(self.arrays) == 1 else None


NO_DATA = Data(Choice("", {}), (), "")


@dataclass(frozen=True, eq=False)
class Instance:
    problem: Choice
    data: Data
    own: Own | None = None

    @cached_property
    def key(self) -> str:
        return json.dumps(
            [self.problem, self.data.choice, self.data.digest, self.own and self.own.code.digest]
        )

    # By value, so that a worker knows an instance that it has already built.
    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def build(self) -> Problem:
        if self.own:
            if not isinstance(problem := self.own.problem(*self.data.arrays), Problem):
                raise InputError(
                    f"{self.problem.name} must return a pdbench.Problem, not {brief(problem)}"
                )
            return problem
        entry = PROBLEMS[self.problem.name]
        options = {entry.options[key]: value for key, value in self.problem.options.items()}
        with about(" on ".join(filter(None, (self.problem.name, self.data.choice.name)))):
            return entry.build(*self.data.arrays, **options)


def checked_problem(given: Located) -> Choice:
    if "name" not in given:
        raise InputError(f"the problem needs a `name`: one of {', '.join(PROBLEMS)}")
    name = known("problem", given["name"], PROBLEMS)
    spellings = PROBLEMS[name].options
    # Python's names for the arguments are understood too.
    keys = {"name": "name"} | {word: key for key in spellings for word in (key, spellings[key])}
    options: dict[str, Any] = {}
    for word, value in with_keys(given, keys, "problem").items():
        if (key := keys[word]) != "name":
            options[key] = whole(key, value, least=2) if key == "n" else number(key, value)
    return Choice(name, dict(sorted(options.items())))


class Library:
    """Loads each data set once."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._loaded: dict[str, Data] = {}

    def load(self, given: Located, kind: str | None) -> Data:
        """With no `kind`, the name or the file says which it is."""
        if kind is None:
            written = str(given.get("path") or given.get("name"))
            kind = (
                "picture"
                if is_picture(resolve(written, (*PICTURES, *NAMES["table"]), self._folder))
                else "table"
            )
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
            picture = kind == "picture"
            arrays = (
                (load_image(source, **options),) if picture else read_table(source, **options)[:2]
            )
            self._loaded[key] = Data(Choice(shown, options), arrays, _digest(arrays))
        return self._loaded[key]


def _digest(arrays: tuple[Any, ...]) -> str:
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(repr(tuple(map(int, array.shape))).encode())
        rows = array.tocsr() if sp.issparse(array) else None
        for part in (array,) if rows is None else (rows.indptr, rows.indices, rows.data):
            digest.update(np.ascontiguousarray(part, dtype="<f8").data)
    return digest.hexdigest()[:16]
