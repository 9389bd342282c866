"""Which algorithms and strategies make sense together, and on which problems."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from pdbench._algorithms import ALGORITHMS
from pdbench._algorithms.method import Method
from pdbench._algorithms.recipes import Recipe, recipe_for
from pdbench._algorithms.structure import structure_of
from pdbench._checks import InputError
from pdbench._options import Choice, choose
from pdbench._solve.probes import OF_QUADRATICS
from pdbench._solve.settings import Stop
from pdbench._strategies import STRATEGIES, Step
from pdbench.problems._problem import Problem
from pdbench.problems._programs import LinearProgram
from pdbench.problems._quadratic import quadratic_refusal

AUTO = Choice("auto", {})
_PLAIN_PDHG = ("vu-condat", "tri-pd")
_OTHER_MATRIX = "it comes from the iteration matrix of vu-condat and tri-pd"


def choose_algorithm(given: object) -> Choice:
    return choose("algorithm", given, ALGORITHMS, flags=("scaled",))


def default_recipe(problem: Problem, algorithm: Choice, strategy: object) -> Recipe | None:
    """None unless both are `auto`."""
    is_default = algorithm.name == AUTO.name and strategy == AUTO
    return recipe_for(structure_of(problem)) if is_default else None


def method_for(problem: Problem, algorithm: Choice, strategy: object) -> tuple[str, Any]:
    """The name of what will run, and the kind of method that it is."""
    recipe = default_recipe(problem, algorithm, strategy)
    name = recipe.name if recipe else "vu-condat" if algorithm.name == AUTO.name else algorithm.name
    return name, ALGORITHMS[name.partition(",")[0]]


def usable_stop(problem: Problem, stop: Stop) -> tuple[Stop, str | None]:
    """A problem with no gap stops on its residual. The second value says so, if it is news."""
    is_program = isinstance(problem, LinearProgram)
    if stop.measure == "kkt" and not is_program:
        raise InputError("the measure kkt is for `problems.linear_program` and `problem: lp`")
    needs_gap = stop.measure in ("gap", "relative-gap")
    conjugates = all(g.has_conjugate for g, _ in problem.terms)
    unknown = needs_gap or (stop.measure == "smoothed-gap" and not conjugates)
    if not (unknown and (reason := problem.no_certificate)):
        return stop, None
    notice = f"this problem has no certified gap, as {reason}. It stops on the relative residual"
    expected = is_program and stop.measure == Stop.measure
    return replace(stop, measure="relative-residual"), None if expected else notice


def check_pairing(
    problem: Problem,
    algorithm: Choice,
    strategy: Choice | Callable[[Step], float],
    columns: Sequence[str] = (),
) -> None:
    name, method = method_for(problem, algorithm, strategy)
    if reason := method.refusal(problem):
        raise InputError(f"algorithm {algorithm.name} cannot solve this problem: {reason}")
    if "scaled" in algorithm.options and not isinstance(problem, LinearProgram):
        raise InputError("the option `scaled` is for linear programs")
    rule = strategy if isinstance(strategy, Choice) else Choice("of your own", {})
    if reason := _strategy_refusal(problem, name, method, rule):
        raise InputError(
            f"strategy {rule.name} cannot be used here with {algorithm.name}: {reason}"
        )
    for column in columns:
        if reason := _column_refusal(problem, name, column):
            raise InputError(f"{column} cannot be logged here with {algorithm.name}: {reason}")


def _strategy_refusal(
    problem: Problem, algorithm: str, method: type[Method], strategy: Choice
) -> str | None:
    if not method.has_s and strategy.name not in ("constant", "auto"):
        return f"{algorithm} has no s to choose. Give it an entry of its own, with no strategy"
    if strategy.name in STRATEGIES and "model" in strategy.options and not method.random:
        return "`model` is for the noisy rates of pure-cd and spdhg"
    if strategy.name == "spectral":
        return quadratic_refusal(problem) if algorithm in _PLAIN_PDHG else _OTHER_MATRIX
    smoothness = max(g.smoothness for g, _ in problem.terms)
    both_known = problem.f.strong_convexity and 0 < smoothness < math.inf
    if strategy.name == "strong-convexity" and not both_known:
        return "it needs f and g* to be strongly convex, as in toy and ridge"
    return None


def _column_refusal(problem: Problem, algorithm: str, column: str) -> str | None:
    if column != "distance" and algorithm not in _PLAIN_PDHG:
        return "it is defined for vu-condat and tri-pd"
    return quadratic_refusal(problem) if column in OF_QUADRATICS else None
