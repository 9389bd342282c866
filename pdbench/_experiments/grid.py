"""From a spec to its runs. Everything that can be refused is refused here, before any run."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import product
from typing import Any, TypeVar

from pdbench import _limits
from pdbench._checks import InputError, number, whole
from pdbench._experiments.catalogue import PROBLEMS, checked_problem
from pdbench._experiments.instances import Instance
from pdbench._experiments.library import NO_DATA, Data, Library
from pdbench._experiments.own_code import Files, UserChoice
from pdbench._experiments.ranges import written_out
from pdbench._experiments.run import Run
from pdbench._experiments.spec import Spec, as_mapping, extra_columns, text_of, with_keys
from pdbench._experiments.yaml_reader import Located
from pdbench._files import about
from pdbench._options import Choice, choose
from pdbench._solve.log import MOST_OF_A_KIND
from pdbench._solve.pairing import (
    Mismatch,
    as_for_rivals,
    choose_algorithm,
    is_rival,
    usable_stop,
)
from pdbench._solve.plan import plan_for
from pdbench._solve.settings import (
    Stop,
    checked_stop,
)
from pdbench._strategies import STRATEGIES

T = TypeVar("T")

_KEPT = 4  # problems, for the next entry of `runs`, which often has the same
_DEFAULTS = {
    "algorithm": "auto",
    "strategy": "auto",
    "s": 1,
    "seeds": 0,
    "stop": Located(),
}
_AXES = ("problem", "dataset", *_DEFAULTS)


def expand(spec: Spec) -> tuple[list[Run], list[str]]:
    """The runs, each once, with those of one instance together; and what the user should know."""
    with about(spec.path):
        groups, size = [], 0
        for group in map(written_out, spec.groups):
            groups.append(group)
            size += math.prod(_count(group.get(key), key) for key in _AXES)
            _limits.RUNS.check(size, f"the grid has {size:,} runs")
        grid = _Grid(spec)
        runs: dict[str, Run] = {}
        for group in groups:
            for run in grid.runs(group):
                if runs.setdefault(run.id, run).label != run.label:
                    twin = replace(run, twin=True)
                    runs.setdefault(twin.id, twin)
    order = {instance: k for k, instance in enumerate(grid.instances)}
    return sorted(runs.values(), key=lambda run: order[run.instance]), list(grid.notices)


class _Grid:
    def __init__(self, spec: Spec) -> None:
        folder, self._spec = spec.path.parent, spec
        self.library, self.files = Library(folder), Files(folder)
        self._build = lru_cache(_KEPT)(Instance.build)
        # Then all are judged as the rivals are, so that they can be compared.
        self._has_rivals = any(
            is_rival(algorithm)
            for group in spec.groups
            for algorithm, _ in _each(group, "algorithm", self._algorithm)
        )
        self.instances: dict[Instance, Instance] = {}
        self.notices: dict[str, None] = {}

    def runs(self, group: Located) -> Iterator[Run]:
        algorithms = _each(group, "algorithm", self._algorithm)
        strategies = _each(group, "strategy", self._strategy)
        starts = _each(group, "s", lambda given: number("s", given, positive=True))
        seeds = _each(group, "seeds", lambda given: whole("a seed", given))
        asked = _each(group, "stop", _stop)
        asked = [as_for_rivals(stop) if self._has_rivals else stop for stop in asked]
        columns, rivals = extra_columns(group), any(is_rival(each) for each, _ in algorithms)
        with group.at("label"):
            label = text_of(group, "label")
        with group.at("log_rows"):
            log_rows = _log_rows(group.get("log_rows"))
        for given in self._instances(group):
            is_new = given not in self.instances
            instance = self.instances.setdefault(given, given)  # it has any λ that was searched for
            with group.at("problem"):
                problem = self._build(instance)
            if is_new:
                advice = instance.advice("`{}: true`")
                for note in filter(
                    None, (*instance.data.notes, *advice, instance.automatic_lambda)
                ):
                    self.notices[f"{instance.name}: {note}"] = None
            with group.at("stop"):
                stops, notices = zip(
                    *(usable_stop(problem, stop, rivals) for stop in asked), strict=True
                )
            self.notices |= {f"{instance.problem.name}: {text}": None for text in notices if text}
            for (algorithm, theirs), (strategy, own) in product(algorithms, strategies):
                try:
                    with group.at("strategy" if "strategy" in group else "algorithm"):
                        plan = plan_for(problem, algorithm, strategy, stops[0], columns)
                except Mismatch:
                    if self._spec.skips_mismatches:
                        continue
                    raise
                may_be_random = plan.random or own or theirs
                for stop, s, seed in product(stops, starts, seeds if may_be_random else seeds[:1]):
                    settings = instance, algorithm, strategy, s, seed, stop, columns
                    yield Run(*settings, label, own, theirs, log_rows=log_rows)

    def _algorithm(self, given: Any) -> tuple[Choice, UserChoice | None]:
        if own := self.files.find(given):
            own.check_algorithm()
            options = own.choice.options.items()
            kept = {key: value for key, value in options if (key, value) != ("scaled", False)}
            return Choice(own.choice.name, kept), own
        return choose_algorithm(given), None

    def _strategy(self, given: Any) -> tuple[Choice, UserChoice | None]:
        if own := self.files.find(given):
            own.check_strategy()
            return own.choice, own
        return choose("strategy", given, STRATEGIES), None

    def _instances(self, group: Located) -> Iterator[Instance]:
        if "problem" not in group:
            raise InputError(f"there is no `problem`. Choose from: {', '.join(PROBLEMS)}")
        for chosen in _each(
            group,
            "problem",
            lambda given: (
                self.files.find(given) or checked_problem(_named(group, "problem", given))
            ),
        ):
            if isinstance(chosen, UserChoice):
                for data in self._data(group, None) if "dataset" in group else [NO_DATA]:
                    yield Instance(chosen.choice, data, chosen)
                continue
            kind = PROBLEMS[chosen.name].data
            if kind and "dataset" not in group:
                with group.at("problem"):
                    raise InputError(f"{chosen.name} needs a `dataset`: a {kind}, by name or path")
            for data in self._data(group, kind) if kind else [NO_DATA]:
                yield Instance(chosen, data)

    def _data(self, group: Located, kind: str | None) -> list[Data]:
        found = _each(
            group, "dataset", lambda given: self.library.each(_named(group, "dataset", given), kind)
        )
        return [data for matches in found for data in matches]


def _named(group: Located, key: str, given: Any) -> Located:
    return as_mapping(given, group.places[key])


def _log_rows(given: object) -> int | None:
    if given is None:
        return None
    if (rows := whole("log_rows", given, least=2)) > MOST_OF_A_KIND:
        raise InputError(f"log_rows must be at most {MOST_OF_A_KIND}, not {rows}")
    return rows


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
    # A shape is itself a list, and so are the columns to drop.
    return isinstance(value, list) and (
        key not in ("shape", "drop") or any(isinstance(each, list) for each in value)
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
