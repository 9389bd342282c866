"""The problem and the data that a spec names."""

import hashlib
import inspect
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from pdbench import problems
from pdbench._checks import InputError, brief, flag, known, number, whole
from pdbench._experiments.own_code import Own
from pdbench._experiments.spec import text_of, with_keys
from pdbench._experiments.yaml_reader import Located
from pdbench._files import about
from pdbench._fitting.advice import advice
from pdbench._fitting.validation import cross_validated
from pdbench._options import Choice
from pdbench.datasets._scenes import OPTIONS, SIMULATED, load_scene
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
from pdbench.problems import _lambdas as lambdas
from pdbench.problems._noise import is_wiped_out
from pdbench.problems._pictures import NOISES
from pdbench.problems._problem import Problem
from pdbench.problems._programs import LinearProgram


class Entry(NamedTuple):
    build: Callable[..., Problem]
    data: str | None  # the kind that it takes
    options: dict[str, str]  # a spec's names for the function's arguments
    instrument: str | None = None  # what must come with its picture: psf, mask or angles
    choose_lambda: Callable[..., lambdas.Chosen] | None = None  # takes what `build` does, but λ


_LAMBDA = {"lambda": "lam"}
_FLAGS = {"intercept": "intercept", "standardize": "standardize"}


def _fit(build: Callable[..., Problem], **options: str) -> Entry:
    return Entry(build, "table", _LAMBDA | _FLAGS | options, None, partial(cross_validated, build))


PROBLEMS = {
    "toy": Entry(problems.toy, None, {"n": "n"}),
    "ridge": _fit(problems.ridge),
    "lasso": _fit(problems.lasso),
    "sparse-svm": _fit(problems.sparse_svm),
    "sqrt-lasso": _fit(problems.sqrt_lasso),
    "fused-lasso": _fit(problems.fused_lasso, lambda_tv="lam_tv"),
    "quantile": _fit(problems.quantile, q="q"),
    "tv-l1": Entry(problems.tv_l1, "picture", _LAMBDA, None, lambdas.for_tv_l1),
    "tv-l2": Entry(problems.tv_l2, "picture", _LAMBDA, None, lambdas.for_tv_l2),
    "deblur": Entry(
        problems.deblur, "picture", _LAMBDA | {"noise": "noise"}, "psf", lambdas.for_deblur
    ),
    "inpaint": Entry(problems.inpaint, "picture", {}, "mask"),
    "tomography": Entry(problems.tomography, "picture", _LAMBDA, "angles", lambdas.for_tomography),
    "lp": Entry(LinearProgram, "program", {}),
}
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
        with about(self.name):
            self._check_instrument(entry.instrument)
            chosen = {"lam": self.automatic_lambda.lam} if self.automatic_lambda else {}
            return entry.build(*self.data.arrays, **self._keywords() | chosen)

    @property
    def name(self) -> str:
        return " on ".join(filter(None, (self.problem.name, self.data.choice.name)))

    @property
    def default_lambda(self) -> float | None:
        """None if there is no λ, or if the data sets it."""
        lam = inspect.signature(PROBLEMS[self.problem.name].build).parameters.get("lam")
        return None if lam is None or lam.default is lam.empty else lam.default

    @cached_property
    def automatic_lambda(self) -> lambdas.Chosen | None:
        """The λ that the data suggests, if it was asked for or there is no other."""
        if self.own or not (choose := PROBLEMS[self.problem.name].choose_lambda):
            return None
        keywords = self._keywords()
        is_needed = self.data.picture is not None and self.default_lambda is None
        if keywords.pop("lam", "auto" if is_needed else None) != "auto":
            return None
        return choose(*self.data.arrays, **keywords)

    def advice(self, spelling: str) -> list[str]:
        """On a user's own table, the options that would change the fit, and were not decided."""
        if (
            self.own
            or PROBLEMS[self.problem.name].data != "table"
            or self.data.choice.name in ALL_NAMES
        ):
            return []
        lines = advice(*self.data.arrays, **{key: key in self.problem.options for key in _FLAGS})
        return [line.format(**{key: spelling.format(key) for key in _FLAGS}) for line in lines]

    def warning(self, x: Any) -> str:
        """What is wrong with an answer, though it may be the optimum."""
        if self.own or self.data.picture is None or not PROBLEMS[self.problem.name].choose_lambda:
            return ""
        data = self.data
        # A sinogram's values are sums along the slice's side.
        gain = len(x) if data.instrument == "angles" else 1
        if not is_wiped_out(x, data.picture, data.keywords.get("channel_axis"), gain):
            return ""
        cure = "Give a larger λ" + ", or auto" * (not self.automatic_lambda)
        return f"this λ wipes the picture out: most of its contrast is gone. {cure}"

    def _keywords(self) -> dict[str, Any]:
        spellings = PROBLEMS[self.problem.name].options
        options = {spellings[key]: value for key, value in self.problem.options.items()}
        return self.data.keywords | options

    def _check_instrument(self, needed: str | None) -> None:
        if needed and self.data.instrument != needed:
            raise InputError(
                f"the dataset needs `{needed}` if it was measured, "
                f"or `{SIMULATED[needed]}` to simulate that"
            )
        if (given := self.data.instrument) and not needed:
            user = next(name for name, entry in PROBLEMS.items() if entry.instrument == given)
            raise InputError(f"a dataset with `{given}` or `{SIMULATED[given]}` is for {user}")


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
            options[key] = _checked_option(key, value)
    return Choice(name, dict(sorted(options.items())))


def _checked_option(key: str, value: Any) -> Any:
    if key == "n":
        return whole(key, value, least=2)
    if key in _FLAGS:
        return flag(key, value)
    if key == "noise":
        return known("kind of noise", value, NOISES)
    if key == "lambda" and isinstance(value, str):
        if value.strip().lower() == "auto":
            return "auto"
        if not any(map(str.isdigit, value)):
            raise InputError(f"lambda must be a number or auto, not {brief(value)}")
    return number(key, value)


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
            arrays, keywords = read_program(source, **choice.options)
            objective = np.array([keywords["offset"], keywords["maximise"]])
            return Data(choice, arrays, _digest((*arrays, objective)), keywords=keywords)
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
