"""From a spec to its runs. Everything that can be refused is refused here, before any run."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any, TypeVar

from pdbench import _limits
from pdbench._algorithms import ALGORITHMS
from pdbench._checks import InputError, number, whole
from pdbench._experiments.instances import NO_DATA, PROBLEMS, Instance, Library, checked_problem
from pdbench._experiments.run import Run
from pdbench._experiments.spec import Spec, as_mapping, extra_columns, text_of, with_keys
from pdbench._experiments.yaml_reader import Located
from pdbench._files import about
from pdbench._options import choose
from pdbench._solve.pairing import check_pairing, method_for
from pdbench._solve.settings import (
    Stop,
    checked_stop,
)
from pdbench._strategies import STRATEGIES

T = TypeVar("T")

_DEFAULTS = {
    "algorithm": "auto",
    "strategy": "auto",
    "s": 1,
    "seeds": 0,
    "stop": Located(),
}
_AXES = ("problem", "dataset", *_DEFAULTS)


def expand(spec: Spec) -> list[Run]:
    """The runs, each once, with those of one instance together."""
    with about(spec.path):
        size = sum(math.prod(_count(group.get(key), key) for key in _AXES) for group in spec.groups)
        _limits.RUNS.check(size, f"the grid has {size:,} runs")
        library = Library(spec.path.parent)
        instances: dict[object, Instance] = {}
        runs: dict[str, Run] = {}
        for group in spec.groups:
            for run in _runs(group, library, instances):
                runs.setdefault(run.id, run)
    order = {instance: place for place, instance in enumerate(instances.values())}
    return sorted(runs.values(), key=lambda run: order[run.instance])


def _runs(group: Located, library: Library, instances: dict[object, Instance]) -> Iterator[Run]:
    algorithms = _each(group, "algorithm", lambda given: choose("algorithm", given, ALGORITHMS))
    strategies = _each(group, "strategy", lambda given: choose("strategy", given, STRATEGIES))
    starts = _each(group, "s", lambda given: number("s", given, positive=True))
    seeds = _each(group, "seeds", lambda given: whole("a seed", given))
    stops = _each(group, "stop", _stop)
    columns = extra_columns(group)
    with group.at("label"):
        label = text_of(group, "label")
    for found in _instances(group, library):
        key = found.problem.name, tuple(found.problem.options.items()), found.data
        instance = instances.setdefault(key, found)
        with group.at("problem"):
            problem = instance.build()
        for algorithm, strategy in product(algorithms, strategies):
            with group.at("strategy" if "strategy" in group else "algorithm"):
                check_pairing(problem, algorithm, strategy, columns)
            _, method = method_for(problem, algorithm, strategy)
            for stop, s, seed in product(stops, starts, seeds if method.random else seeds[:1]):
                yield Run(instance, algorithm, strategy, s, seed, stop, columns, label)


def _instances(group: Located, library: Library) -> Iterator[Instance]:
    if "problem" not in group:
        raise InputError(f"there is no `problem`. Choose from: {', '.join(PROBLEMS)}")
    for problem in _each(
        group, "problem", lambda given: checked_problem(_named(group, "problem", given))
    ):
        kind = PROBLEMS[problem.name].data
        if kind is None:
            yield Instance(problem, NO_DATA)
            continue
        if "dataset" not in group:
            with group.at("problem"):
                raise InputError(f"{problem.name} needs a `dataset`: a {kind}, by name or path")
        for data in _each(
            group,
            "dataset",
            lambda given, kind=kind: library.load(_named(group, "dataset", given), kind),
        ):
            yield Instance(problem, data)


def _named(group: Located, key: str, given: Any) -> Located:
    return as_mapping(given, group.places[key])


def _stop(given: Any) -> Stop:
    settings = with_keys(given, vars(Stop()), "stop")
    for key, value in settings.items():
        with settings.at(key):
            checked_stop(**vars(Stop()) | {key: value})
    return checked_stop(**vars(Stop()) | settings)


def _each(group: Located, key: str, check: Callable[..., T]) -> list[T]:
    with group.at(key):
        return [check(variant) for variant in _variants(group.get(key, _DEFAULTS.get(key)), key)]


def _is_grid(value: Any, key: str) -> bool:
    # A shape is itself a list.
    return isinstance(value, list) and (
        key != "shape" or any(isinstance(each, list) for each in value)
    )


def _variants(value: Any, key: str) -> list[Any]:
    if value == []:
        raise InputError(f"{key} is an empty list")
    if _is_grid(value, key):
        return [variant for each in value for variant in _variants(each, key)]
    if not isinstance(value, Located):
        return [value]
    variants = []
    for values in product(*(_variants(each, name) for name, each in value.items())):
        variants.append(value.overlaid(Located()))
        variants[-1].update(zip(value, values, strict=True))
    return variants


def _count(value: Any, key: str) -> int:
    """How many `_variants` there are, without making them."""
    if _is_grid(value, key):
        return max(1, sum(_count(each, key) for each in value))
    if isinstance(value, Located):
        return math.prod(_count(each, name) for name, each in value.items())
    return 1
