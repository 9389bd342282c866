"""The standard suite, as a spec in which each method meets each instance that it can solve."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from pdbench._algorithms import ALGORITHMS
from pdbench._algorithms.rivals.rival import Rival
from pdbench._checks import InputError, known
from pdbench._experiments.own_code import Files
from pdbench._experiments.spec import Spec, parse_spec
from pdbench._options import Choice
from pdbench._solve.pairing import check_installed, is_rival
from pdbench._strategies import STRATEGIES

NAME, DEFINITION = "rank", Path(__file__).with_name("suite.yaml")


class Suite(NamedTuple):
    spec: Spec
    kinds: dict[str, str]  # of each method: rule or algorithm
    families: dict[str, list[str]]  # the problems of each
    newcomers: list[str]


def suite(names: Sequence[str], full: bool) -> Suite:
    defined = yaml.safe_load(DEFINITION.read_text("utf-8"))
    methods = defined["rules"] | defined["algorithms"]
    kinds = {name: "rule" if name in defined["rules"] else "algorithm" for name in methods}
    newcomers = []
    for given in names:
        name, kind, method = _entrant(given)
        methods.setdefault(name, method)
        kinds.setdefault(name, kind)
        newcomers.append(name)
    size = "full" if full else "quick"
    document = {
        "name": NAME,
        "title": f"The {size} suite, version {defined['version']}",
        "runs": [
            instances | _fitted(method, instances) | {"label": name}
            for instances in defined["quick"] + defined["full"] * full
            for name, method in methods.items()
        ],
    }
    text = yaml.safe_dump(document, sort_keys=False, default_flow_style=None, allow_unicode=True)
    spec = replace(parse_spec(Path(NAME), text), skips_mismatches=True)
    return Suite(spec, kinds, defined["families"], list(dict.fromkeys(newcomers)))


def _entrant(given: str) -> tuple[str, str, dict[str, str]]:
    """Its name, its kind, and what runs it. A generator is an algorithm."""
    if own := Files(Path()).find(given):
        name, is_algorithm = given, own.is_generator()
        (own.check_algorithm if is_algorithm else own.check_strategy)()
    else:
        name = known("rule or algorithm", given, {**STRATEGIES, **ALGORITHMS})
        is_algorithm = name not in STRATEGIES
    if name in ("pdlp-weight", "cupdlpx"):
        return f"halpern, {name}", "rule", {"algorithm": "halpern", "strategy": name}
    if not is_algorithm:
        return name, "rule", {"algorithm": "vu-condat", "strategy": name}
    if not own and issubclass(kind := ALGORITHMS[name], Rival) and not kind.counts_passes:
        raise InputError(f"{name} does not work in passes. Compare its seconds, in a spec")
    check_installed(name)
    return name, "algorithm", {"algorithm": name, "strategy": "constant"}


def _fitted(method: dict[str, str], instances: dict[str, Any]) -> dict[str, Any]:
    """Each gets a program as the default scales it. A rival has its own way."""
    algorithm = method["algorithm"]
    if instances["problem"] != "lp" or is_rival(Choice(algorithm, {})):
        return method
    return {**method, "algorithm": {"name": algorithm, "scaled": True}}
