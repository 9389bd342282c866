"""Which algorithms and strategies make sense together, and on which problems."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from pdbench._algorithms import ALGORITHMS, kind_named
from pdbench._algorithms.method import Method
from pdbench._algorithms.rivals.rival import Rival
from pdbench._algorithms.scaled import Scaled
from pdbench._checks import InputError, flag
from pdbench._model.closed_form import quadratic_refusal
from pdbench._model.problem import Problem
from pdbench._options import Choice, choose
from pdbench._solve.probes import OF_QUADRATICS
from pdbench._solve.settings import Stop
from pdbench._strategies import STRATEGIES
from pdbench._strategies.user_rule import RuleFunction

AUTO = Choice("auto", {})
_PLAIN_PDHG = ("vu-condat", "tri-pd")
_OTHER_MATRIX = "it comes from the iteration matrix of vu-condat and tri-pd"


class Mismatch(InputError):
    """Each of the choices is sound, but they do not go together."""


def choose_algorithm(given: Any) -> Choice:
    options = dict(given) if isinstance(given, Mapping) else {"name": given}
    if not callable(function := options.pop("name", None)):
        return choose("algorithm", given, ALGORITHMS, flags=("scaled",))
    plain = getattr(function, "func", function)
    name = getattr(plain, "__name__", type(plain).__name__)
    return own_algorithm(f"{plain.__module__}:{name}", function, options)


def choose_strategy(given: Any) -> Choice | RuleFunction:
    return given if callable(given) else choose("strategy", given, STRATEGIES)


def own_algorithm(name: str, function: Callable[..., Any], options: dict[str, Any]) -> Choice:
    theirs = {key: value for key, value in options.items() if key != "scaled"}
    ours = {"scaled": True} if flag("scaled", options.get("scaled")) else {}
    return Choice(name, {"function": partial(function, **theirs), **ours})


def is_rival(algorithm: Choice) -> bool:
    return issubclass(kind_named(algorithm.name), Rival)


def as_for_rivals(stop: Stop) -> Stop:
    """They need not give a y, so the default measure cannot judge them."""
    return replace(stop, measure="suboptimality") if stop.measure == Stop.measure else stop


def usable_stop(problem: Problem, stop: Stop, rivals: bool = False) -> tuple[Stop, str | None]:
    """A problem with no gap stops on its residual. The second value says so, if it is news."""
    optimality = problem._optimality
    if stop.measure == "kkt" and "kkt" not in optimality.own_measures:
        raise InputError(
            "the measure kkt is for programs, such as `problems.linear_program` and `problem: lp`"
        )
    stop = as_for_rivals(stop) if rivals else stop
    if rivals and stop.measure not in ("suboptimality", "kkt"):
        raise InputError(f"a rival is judged by suboptimality or kkt, and not by {stop.measure}")
    needs_gap = stop.measure in ("gap", "relative-gap")
    conjugates = all(g.has_conjugate for g, _ in problem.terms)
    unknown = needs_gap or (stop.measure == "smoothed-gap" and not conjugates)
    if not (unknown and (reason := problem.no_certificate)):
        return stop, None
    notice = f"this problem has no certified gap, as {reason}. It stops on the relative residual"
    expected = not optimality.expects_a_gap and stop.measure == Stop.measure
    return replace(stop, measure="relative-residual"), None if expected else notice


def check_installed(algorithm: str) -> None:
    if issubclass(kind := kind_named(algorithm), Rival) and not kind.installed_version():
        cure = "Install it with: pip install 'pdbench[rivals]'"
        raise InputError(f"the rival {algorithm} needs {kind.package}, which is missing. {cure}")


def check_pairing(
    problem: Problem,
    algorithm: Choice,
    name: str,
    strategy: Choice | RuleFunction,
    columns: Sequence[str],
) -> None:
    """`name` is that of what will run. The default's choice suits the problem already."""
    method = kind_named(algorithm.name)
    check_installed(algorithm.name)
    if reason := method.refusal(problem):
        raise Mismatch(f"algorithm {algorithm.name} cannot solve this problem: {reason}")
    if "scaled" in algorithm.options and (reason := Scaled.refusal(problem)):
        raise Mismatch(reason)
    if "scaled" in algorithm.options and is_rival(algorithm):
        raise Mismatch(f"{name} scales a program in its own way, and takes no `scaled`")
    rule = strategy if isinstance(strategy, Choice) else Choice("of your own", {})
    if reason := _strategy_refusal(problem, name, method, rule):
        raise Mismatch(f"strategy {rule.name} cannot be used here with {algorithm.name}: {reason}")
    for column in columns:
        if reason := _column_refusal(problem, name, column):
            raise InputError(f"{column} cannot be logged here with {algorithm.name}: {reason}")


def _strategy_refusal(
    problem: Problem, algorithm: str, method: type[Method], strategy: Choice
) -> str | None:
    if not method.has_s and strategy.name not in ("constant", "auto"):
        return f"{algorithm} has no s to choose. Give it an entry of its own, with no strategy"
    if strategy.name in ("pdlp-weight", "cupdlpx") and algorithm not in ("halpern", "rapdhg"):
        return "it acts at the restarts of halpern or rapdhg"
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
