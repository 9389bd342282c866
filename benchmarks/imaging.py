"""The default against hand-tuned steps, on the instances of the bundled experiment `imaging`."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import pdbench
from benchmarks.common import at_most, spread, table
from benchmarks.hand_tuned import best_steps, first_within
from benchmarks.suites import IMAGING_ASIDE, IMAGING_DESIGN, cases
from pdbench import Problem, Result, operators
from pdbench._experiments.instances import Instance

ACCURACY = 1e-4
TIGHT = 1e-6
MOST_PASSES = 20_000
UNITS = 1e-3, 1e3


class Passes(NamedTuple):
    reached: float  # the accuracy
    proved: float


class Row(NamedTuple):
    name: str
    doubt: float  # the optimum's gap, over its value
    tuned: float
    default: Passes
    data_units: float  # the largest factor by which either count of passes changes
    gradient_units: float


def run() -> None:
    design, aside = (
        [measured(case.name, instance) for instance, case in cases("imaging", entries).items()]
        for entries in (IMAGING_DESIGN, IMAGING_ASIDE)
    )
    for part, rows in (("design", design), ("set-aside", aside), ("together", design + aside)):
        report(f"{len(rows)} instances, {part}", rows)
    header = "instance", "hand-tuned passes", "the default's", "until proved"
    table(
        [*header, "data's units", "gradient's units", "the optimum is within"],
        (
            [
                row.name + " (set aside)" * (row in aside),
                f"{row.tuned:,.0f}",
                *(f"{passes:,.0f} ({passes / row.tuned:.2g}×)" for passes in row.default),
                *(f"{change:.2f}×" for change in (row.data_units, row.gradient_units)),
                f"{row.doubt:.0e}",
            ]
            for row in design + aside
        ),
    )


def report(part: str, rows: list[Row]) -> None:
    reached = [row.default.reached / row.tuned for row in rows]
    spread(f"{part}: passes to 1e-4, over hand-tuned", reached, (1, 0.4), (2, 1))
    spread("until the gap proves that", [row.default.proved / row.tuned for row in rows], (1.5, 1))
    for name, changes in (
        ("the data's operator", [row.data_units for row in rows]),
        ("the gradient", [row.gradient_units for row in rows]),
    ):
        spread(f"change in passes with {name} in units of 1e-3 or 1e3", changes, worst=(1.2, 1))
    certified = sum(row.default.proved < math.inf for row in rows)
    at_most(f"not certified ({certified} are)", len(rows) - certified, 0, unit="")


def measured(name: str, instance: Instance) -> Row:
    problem = instance.build()
    optimum = pdbench.solve(problem, tol=TIGHT, max_epochs=MOST_PASSES, threads=1)
    target = optimum.objective * (1 + ACCURACY)
    result = proved(problem)
    default = passes_of(result, target)
    tuned, _ = best_steps(problem, target, first_within(result, target)[1])

    def change(others: list[Problem]) -> float:
        counts = [passes_of(proved(other), target) for other in others]
        pairs = [sorted(pair) for each in counts for pair in zip(default, each, strict=True)]
        return max(more / fewer if more < math.inf else more for fewer, more in pairs)

    return Row(
        name,
        optimum.gap / optimum.objective,
        tuned,
        default,
        change([with_options(instance, {"unit": unit}) for unit in UNITS]),
        change([with_gradient_in(unit, instance) for unit in UNITS]),
    )


def proved(problem: Problem) -> Result:
    # The relative gap is over the sum of the primal and the dual value.
    return pdbench.solve(problem, tol=ACCURACY / 2, max_epochs=MOST_PASSES, threads=1)


def passes_of(result: Result, target: float) -> Passes:
    certified = result.status == "converged" and result.measure == "relative-gap"
    return Passes(first_within(result, target)[0], result.epochs if certified else math.inf)


def with_options(instance: Instance, options: dict[str, float]) -> Problem:
    assert instance.own
    choice = instance.problem._replace(options=instance.problem.options | options)
    return Instance(choice, instance.data, replace(instance.own, choice=choice)).build()


def with_gradient_in(unit: float, instance: Instance) -> Problem:
    with patch.object(operators, "Gradient", partial(operators.Gradient, spacing=1 / unit)):
        return with_options(instance, {"lambda": instance.problem.options["lambda"] / unit})
