"""The plan of a run: all that is decided before its first step, decided once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

from pdbench._algorithms import kind_named
from pdbench._algorithms.by_cost import ByCost, Prospect, by_cost
from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.methods.admm import Admm
from pdbench._algorithms.recipes import Response, recipe_for
from pdbench._algorithms.scaled import Scaled
from pdbench._algorithms.structure import Structure, structure_of
from pdbench._kernels.machine import clock
from pdbench._model.problem import Problem
from pdbench._options import Choice
from pdbench._solve.pace import Looks, looks_for
from pdbench._solve.pairing import AUTO, check_pairing, is_rival, usable_stop
from pdbench._solve.settings import Stop
from pdbench._strategies import STRATEGIES, Rule
from pdbench._strategies.movement import Movement
from pdbench._strategies.user_rule import RuleFunction, UserRule


@dataclass(frozen=True)
class Plan:
    problem: Problem
    name: str  # of the algorithm, as the result gives it
    make_method: Callable[[Setup], Method]
    make_rule: Callable[[Method], Rule]
    stop: Stop
    looks: Looks
    notice: str | None = None  # says why the measure is not the one that was asked for
    columns: Sequence[str] = ()  # more for the log
    random: bool = False
    by_term: bool = False  # whether each term has an s of its own
    may_be_single: bool = False  # whether a cold start may be in single precision
    keeps_best: bool = False  # whether a run that has lost its way gives its best point instead
    seconds: float = 0.0  # that it took to make, where those are paid for
    costs: ByCost | None = None  # if the run may hand over to the factorised metric


def plan_for(
    problem: Problem,
    algorithm: Choice,
    strategy: Choice | RuleFunction,
    stop: Stop,
    columns: Sequence[str] = (),
) -> Plan:
    """Raises `InputError` if the choices do not go together, or with the problem."""
    if algorithm.name == AUTO.name and strategy == AUTO:
        return _default_plan(problem, algorithm, stop, columns)
    name = "vu-condat" if algorithm.name == AUTO.name else algorithm.name
    check_pairing(problem, algorithm, name, strategy, columns)
    stop, notice = usable_stop(problem, stop, is_rival(algorithm))
    kind, options = kind_named(name), dict(algorithm.options)
    is_scaled = options.pop("scaled", False)
    make = partial(kind, **options)
    return Plan(
        problem,
        name,
        partial(Scaled, make=make) if is_scaled else make,
        partial(_named_rule, strategy),
        stop,
        looks_for(problem, stop, kind.random, kind.resumes),
        notice,
        columns,
        random=kind.random,
        by_term=strategy == AUTO,
    )


def diagonal_plan(
    problem: Problem, algorithm: Choice, stop: Stop, columns: Sequence[str] = ()
) -> Plan:
    """The default, if it may not factorise."""
    return _by_recipe(problem, structure_of(problem), algorithm, stop, columns)


def _by_recipe(
    problem: Problem, structure: Structure, algorithm: Choice, stop: Stop, columns: Sequence[str]
) -> Plan:
    recipe = recipe_for(structure)
    check_pairing(problem, algorithm, recipe.name, AUTO, columns)
    stop, notice = usable_stop(problem, stop)
    return Plan(
        problem,
        recipe.name,
        recipe.make,
        partial(_default_rule, recipe.response),
        stop,
        looks_for(problem, stop, recipe.random, paid_for=True),
        notice,
        columns,
        random=recipe.random,
        by_term=True,
        may_be_single=structure.single,
        keeps_best=True,
    )


def _default_plan(problem: Problem, algorithm: Choice, stop: Stop, columns: Sequence[str]) -> Plan:
    began, structure = clock(), structure_of(problem)
    diagonal = _by_recipe(problem, structure, algorithm, stop, columns)
    costs = by_cost(problem, structure)
    prospect = costs and costs.at_once()
    plan = (
        factorised(diagonal, prospect)
        if prospect and prospect.passes <= stop.max_epochs
        else replace(diagonal, costs=costs)
    )
    return replace(plan, seconds=clock() - began)


def factorised(diagonal: Plan, prospect: Prospect) -> Plan:
    problem, looks = diagonal.problem, diagonal.looks
    if not diagonal.stop.check_every:  # it invites a look when one may succeed
        looks = looks._replace(
            shortest=max(looks.shortest, 2 * problem._optimality.shortest_wait(problem))
        )
    return replace(
        diagonal,
        name="admm",
        make_method=partial(Admm, foreseen=prospect.foreseen),
        make_rule=STRATEGIES["auto"],
        looks=looks._replace(few_rows=False, when_hopeful=False),
        random=False,
        seconds=0.0,
        costs=None,
    )


def _default_rule(response: Response, method: Method) -> Rule:
    return Movement(method.seen_by_rule, response)


def _named_rule(strategy: Choice | RuleFunction, method: Method) -> Rule:
    if isinstance(strategy, Choice):
        return STRATEGIES[strategy.name](method.seen_by_rule, **strategy.options)
    return UserRule(strategy() if isinstance(strategy, type) else strategy, method.seen_by_rule)
