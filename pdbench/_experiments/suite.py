"""The standard suite, as a spec in which each method meets each instance that it can solve."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from pdbench._algorithms import ALGORITHMS, kind_named
from pdbench._algorithms.rivals.rival import Rival
from pdbench._checks import InputError, known
from pdbench._experiments.catalogue import PROGRAMS
from pdbench._experiments.own_code import Files
from pdbench._experiments.spec import Spec, parse_spec
from pdbench._options import Choice
from pdbench._solve.pairing import check_installed, is_rival
from pdbench._strategies import STRATEGIES

NAME = "rank"
DEFINITIONS = Path(__file__).with_name("suites")  # a file for each version, with what it adds
_THE_DEFAULT = "the default"
_USUAL_ALGORITHM = "vu-condat"  # of a rule, whose name in the league then leaves it out


class Suite(NamedTuple):
    spec: Spec
    kinds: dict[str, str]  # of each method: rule or algorithm
    families: dict[str, list[str]]  # the problems of each, on any data or as `problem on dataset`
    newcomers: list[str]


class Entrant(NamedTuple):
    name: str
    kind: str
    algorithm: str
    strategy: str


def suite(
    newcomers: Sequence[Entrant], full: bool, version: int, only_newcomers: bool = False
) -> Suite:
    defined = _definition(version)
    built_in = [
        Entrant(name, kind, **method)
        for kind, key in (("rule", "rules"), ("algorithm", "algorithms"))
        for name, method in defined[key].items()
    ]
    field: dict[str, Entrant] = {}
    for each in newcomers if only_newcomers else (*built_in, *newcomers):
        field.setdefault(each.name, each)
    size = "full" if full else "quick"
    document = {
        "name": NAME,
        "title": f"The {size} suite, version {defined['version']}",
        "runs": [
            instances | _fitted(each, instances) | {"label": each.name}
            for instances in defined["quick"] + defined["full"] * full
            for each in field.values()
        ],
    }
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True)
    spec = replace(parse_spec(Path(NAME), text), skips_mismatches=True)
    kinds = {each.name: each.kind for each in field.values()}
    names = list(dict.fromkeys(each.name for each in newcomers))
    return Suite(spec, kinds, defined["families"], names)


def _definition(version: int) -> dict[str, Any]:
    files = {path.stem: path for path in DEFINITIONS.glob("*.yaml")}
    if str(version) not in files:
        versions = ", ".join(sorted(files, key=int))
        raise InputError(f"there is no version {version} of the suite. Known: {versions}")
    defined = yaml.safe_load(files[str(version)].read_text("utf-8"))
    if version > 1:
        earlier = _definition(version - 1)
        defined |= {key: earlier[key] | defined[key] for key in ("rules", "algorithms", "families")}
        defined |= {key: earlier[key] + defined[key] for key in ("quick", "full")}
    return defined


def entrants(given: str, rules_on: Sequence[str] = (), by_passes: bool = True) -> list[Entrant]:
    """A generator is an algorithm. A rule enters once for each algorithm that it is to run on."""
    if own := Files(Path()).find(given):
        name, is_algorithm = given, own.is_generator()
        (own.check_algorithm if is_algorithm else own.check_strategy)()
    else:
        name = known("rule or algorithm", given, [*STRATEGIES | ALGORITHMS, "default"])
        is_algorithm = name not in STRATEGIES
    if name == "default":
        return [Entrant(_THE_DEFAULT, "algorithm", "auto", "auto")]
    if not is_algorithm:
        needs_restarts = name in ("pdlp-weight", "cupdlpx")
        return [
            Entrant(name if each == _USUAL_ALGORITHM else f"{each}, {name}", "rule", each, name)
            for each in (["halpern"] if needs_restarts else rules_on or [_USUAL_ALGORITHM])
        ]
    if by_passes and issubclass(kind := kind_named(name), Rival) and not kind.counts_passes:
        raise InputError(f"{name} does not work in passes. Rank it with --value seconds")
    check_installed(name)
    return [Entrant(name, "algorithm", name, "constant")]


def _fitted(entrant: Entrant, instances: dict[str, Any]) -> dict[str, Any]:
    """Each gets a program as the default scales it. Rivals and admm have their own."""
    name = entrant.algorithm
    scaled = instances["problem"] in PROGRAMS and not (is_rival(Choice(name, {})) or name == "admm")
    algorithm = {"name": name, "scaled": True} if scaled else name
    return {"algorithm": algorithm, "strategy": entrant.strategy}
