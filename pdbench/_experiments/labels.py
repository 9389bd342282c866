"""Names for runs, made of just what tells them apart."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from pdbench._algorithms import kind_named
from pdbench._experiments.run import Run
from pdbench._experiments.swept import swept_options
from pdbench._options import Choice


def describe(runs: Sequence[Run]) -> list[dict[str, Any]]:
    """What the summary says of each run before it has run."""
    rivals: dict[object, list[Run]] = defaultdict(list)
    for run in runs:
        rivals[run.label].append(run)
        rivals[run.label, run.instance].append(run)
    varied = {key: _varied(map(_parts, group)) for key, group in rivals.items()}
    # These may differ from one instance to the next without making a new method.
    by_instance = {"scaled", *vars(runs[0].stop)}
    stops = {label: set() for label in {run.label for run in runs}}  # type: dict[str | None, set[str]]
    for run in runs:
        stops[run.label] |= varied[run.label, run.instance] & by_instance
    instance_options = _varied(_options(run) for run in runs)

    rows = []
    for run, swept in zip(runs, swept_options(runs), strict=True):
        parts, shown = _parts(run), varied[run.label] - by_instance | stops[run.label]
        if run.label is None:
            shown |= {"strategy"}
        if not kind_named(run.algorithm.name).has_s:
            shown -= {"strategy"}
        words = list(dict.fromkeys(parts[key] for key in parts if key in shown and parts[key]))
        method = ", ".join(([run.label] if run.label else []) + words) or parts["algorithm"]
        options = _options(run)
        variant = (
            []
            if run.label and len(rivals[run.label]) == len(rivals[run.label, run.instance])
            else [options[key] for key in options if key in instance_options]
        )
        problem, data = run.instance.problem, run.instance.data.choice
        rows.append(
            {
                "run_id": run.id,
                "problem": problem.name,
                "dataset": data.name,
                "algorithm": run.algorithm.name,
                "strategy": run.strategy.name,
                "label": ", ".join([method, *variant]),
                "instance": " on ".join(filter(None, (_spelled(problem), _spelled(data)))),
                "method": method,
                "s0": run.s,
                "seed": run.seed,
                "measure": run.stop.measure,
                "tol": run.stop.tol,
                "options": swept,
                "goal": f"{run.stop.measure} {run.stop.tol:g}",
            }
        )
    return rows


def _parts(run: Run) -> dict[str, str]:
    stop = {key: _setting(key, value) for key, value in vars(run.stop).items()}
    options = dict(run.algorithm.options)
    scaled = "scaled" if options.pop("scaled", False) else ""
    algorithm = _spelled(Choice(run.algorithm.name, options))
    return {"algorithm": algorithm, "scaled": scaled, "strategy": _spelled(run.strategy), **stop}


def _options(run: Run) -> dict[str, str]:
    options = run.instance.problem.options | run.instance.data.choice.options
    return {key: _setting(key, value) for key, value in options.items()}


def _varied(descriptions: Iterable[dict[str, str]]) -> set[str]:
    distinct = [dict(each) for each in {tuple(each.items()) for each in descriptions}]
    keys = set().union(*distinct)
    return {key for key in keys if len({each.get(key) for each in distinct}) > 1}


def _spelled(choice: Choice) -> str:
    options = ", ".join(_setting(key, value) for key, value in choice.options.items())
    return f"{choice.name} ({options})" if options else choice.name


def _setting(key: str, value: Any) -> str:
    if value is True:
        return key
    if key == "shape":
        return "×".join(map(str, value))
    return f"{key}={value:.12g}" if isinstance(value, float) else f"{key}={value}"
