"""The options that differ between a spec's runs, each of which gets a column of the summary."""

import inspect
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cache

from pdbench._algorithms import ALGORITHMS
from pdbench._experiments.catalogue import PROBLEMS
from pdbench._experiments.layout import OUTCOME, PLANNED
from pdbench._experiments.run import Run
from pdbench._strategies import STRATEGIES

Option = tuple[str, str]  # the spec's key, such as problem, and the option's name


def swept_options(runs: Sequence[Run]) -> list[dict[str, object]]:
    """For each run, by column. A name that two options share gets its key, as `problem.noise`."""
    given = list(map(_given, runs))
    options = dict.fromkeys(option for each in given for option in each)
    swept = [option for option in options if len({repr(each.get(option)) for each in given}) > 1]
    uses = Counter([*PLANNED, *OUTCOME, *(name for _, name in swept)])
    columns = {option: ".".join(option) if uses[option[1]] > 1 else option[1] for option in swept}
    return [
        {column: each.get(option, _default(run, *option)) for option, column in columns.items()}
        for run, each in zip(runs, given, strict=True)
    ]


def _given(run: Run) -> dict[Option, object]:
    settings = run.settings()
    return {
        (key, name): value
        for key in ("problem", "dataset", "algorithm", "strategy", "stop")
        for name, value in settings[key].items()
        if name != "name" and not (key == "stop" and name in PLANNED)
    }


def _default(run: Run, key: str, name: str) -> object:
    """None if the option does not apply to that run, or has no value until the data is seen."""
    if key == "problem" and (entry := PROBLEMS.get(run.instance.problem.name)):
        return _defaults(entry.build).get(entry.options.get(name, ""))
    if key == "algorithm" and name == "scaled":
        return False
    if key == "algorithm" and run.algorithm.name in ALGORITHMS:
        return _defaults(ALGORITHMS[run.algorithm.name]).get(name)
    if key == "strategy" and run.strategy.name in STRATEGIES:
        return _defaults(STRATEGIES[run.strategy.name]).get(name)
    return None


@cache
def _defaults(function: Callable[..., object]) -> dict[str, object]:
    parameters = inspect.signature(function).parameters.values()
    return {each.name: each.default for each in parameters if each.default is not each.empty}
