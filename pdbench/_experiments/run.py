"""One run of an experiment: its settings, and the identity that they give it."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.metadata import version
from typing import Any

from pdbench._algorithms import kind_named
from pdbench._algorithms.rivals.rival import Rival
from pdbench._experiments.instances import Instance
from pdbench._experiments.own_code import UserChoice
from pdbench._options import Choice
from pdbench._solve.settings import Stop
from pdbench._source import source_digest

_COMPUTING_PARTS = (
    "_kernels",
    "functions",
    "operators",
    "_model",
    "_factors",
    "problems",
    "_algorithms",
    "_strategies",
    "_solve",
    "_fitting",
)


@dataclass(frozen=True, eq=False)
class Run:
    instance: Instance
    algorithm: Choice
    strategy: Choice
    s: float
    seed: int
    stop: Stop
    columns: tuple[str, ...]
    label: str | None  # the user's
    own: UserChoice | None  # the strategy, if it is the user's
    own_algorithm: UserChoice | None = None
    twin: bool = False  # another run has the same settings, under another label
    log_rows: int | None = None
    commit: str = ""  # of the user's files

    def settings(self) -> dict[str, Any]:
        chosen = {
            "problem": self.instance.problem,
            "dataset": self.instance.data.choice,
            "algorithm": self.algorithm,
            "strategy": self.strategy,
        }
        named = {key: {"name": choice.name, **choice.options} for key, choice in chosen.items()}
        limit = {"log_rows": self.log_rows} if self.log_rows else {}
        return named | {
            "s": self.s,
            "seed": self.seed,
            "stop": vars(self.stop),
            "log": self.columns,
            **limit,
        }

    @property
    def has_own_method(self) -> bool:
        return bool(self.own or self.own_algorithm)

    @property
    def owns(self) -> list[UserChoice]:
        return [own for own in (self.instance.own, self.own, self.own_algorithm) if own]

    def own_digests(self) -> dict[str, str]:
        """With the version of a rival."""
        digests = {own.choice.name: own.code.digest for own in self.owns}
        return digests | _rival_version(self.algorithm.name)

    @cached_property
    def id(self) -> str:
        """The same just when the settings, the data and the code are: what makes a run reusable."""
        identity = json.dumps(
            [self.settings(), self.instance.data.digest, self.own_digests(), code_digest()],
            sort_keys=True,
        )
        identity += repr(self.label) if self.twin else ""
        return hashlib.sha256(identity.encode()).hexdigest()[:16]


def _rival_version(name: str) -> dict[str, str]:
    kind = kind_named(name)
    return {kind.package: kind.installed_version() or ""} if issubclass(kind, Rival) else {}


def computing_source() -> str:
    return source_digest(*_COMPUTING_PARTS)


@cache
def code_digest() -> str:
    libraries = [version(name) for name in ("llvmlite", "numba", "numpy", "qdldl", "scipy")]
    return hashlib.sha256(repr([computing_source(), libraries]).encode()).hexdigest()[:16]
