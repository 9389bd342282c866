"""What each special case of the default earns: the passes without it, over the passes with it."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import cache
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.common import at_most, summary, table
from benchmarks.generated import linear_programs, netlib, too_large_to_factorise, wide_ridges
from benchmarks.suites import IMAGING_DESIGN, Case, cases
from pdbench import Problem, Result
from pdbench._algorithms import recipes, scaling
from pdbench._algorithms.methods.admm import metric
from pdbench._algorithms.recipes import FOLLOW, RECIPES, Recipe
from pdbench._algorithms.scaling import balanced
from pdbench._algorithms.structure import structure_of
from pdbench._solve import plan

# Without a special case, a run gets so many times the passes, and at least so many.
PATIENCE, FEWEST_PASSES = 10, 1000
NAMED = "vu-condat", "auto"

Removal = AbstractContextManager[Any]


@cache
def problem_of(case: Case) -> Problem:
    return case.build()


@cache
def as_it_is(case: Case, *choice: str) -> Result:
    return case.solve(problem_of(case), *choice)


def run() -> None:
    suite = [*cases("tuning").values(), *cases("imaging", IMAGING_DESIGN).values()]
    suite += linear_programs() + wide_ridges() + netlib() + too_large_to_factorise()
    unsolved = sum(as_it_is(case).status != "converged" for case in suite)
    at_most(f"of {len(suite)} instances, those that the default does not solve", unsolved, unit="")
    print(
        f"\nA run is cut off at {PATIENCE} times the passes ({FEWEST_PASSES:,} at least), or at "
        "its own limit, and counts as that. Instances that are unsolved either way are left out."
    )
    header = "without", "instances", "geometric mean", "best", "worst", "unsolved: with, without"
    table([*header, "worst on"], lines(suite))


def lines(suite: list[Case]) -> Iterator[list[str]]:
    def given(choose: Callable[..., Any], chosen: Any) -> list[Case]:
        return [case for case in suite if choose(structure_of(problem_of(case))) is chosen]

    for number, recipe in enumerate(RECIPES, 1):
        suited = given(recipes.recipe_for, recipe)
        touched = [case for case in suited if as_it_is(case).algorithm != "admm"]
        for name, removal in removals(recipe):
            yield compared(f"recipe {number}: {name}", removal, touched)
    touched = [case for case in suite if as_it_is(case).algorithm.startswith("admm")]
    yield compared("the factorised metric", patch.object(plan, "by_cost", lambda *_: None), touched)
    yield compared("its weights for each row", patch.object(metric, "RESTING", 1e9), touched)
    touched = given(recipes.response_for, recipes.CIRCLING)
    removal = patch.object(recipes, "CIRCLING", FOLLOW)
    yield compared("`vu-condat` with `auto`: CIRCLING", removal, touched, *NAMED)


def removals(recipe: Recipe) -> Iterator[tuple[str, Removal]]:
    def replaced_by(*others: Recipe) -> Removal:
        at = RECIPES.index(recipe)
        return patch.object(recipes, "RECIPES", (*RECIPES[:at], *others, *RECIPES[at + 1 :]))

    if recipe is not RECIPES[-1]:  # which has nothing to fall through to
        yield f"all of it ({recipe.name})", replaced_by()
    if recipe.response != FOLLOW:
        yield "its response", replaced_by(recipe._replace(response=FOLLOW))
    if not isinstance(method := recipe.make, recipes.Pdhg):
        return
    for acceleration in method.accelerations:
        name = getattr(acceleration, "func", acceleration).__name__
        others = (each for each in method.accelerations if each is not acceleration)
        yield name, replaced_by(recipe._replace(make=recipes.pdhg(method.scaling, *others)))
    if method.scaling not in (scaling.unscaled, balanced):
        yield "scaling", patch.object(scaling, "_filled", np.ones_like)


def compared(name: str, removal: Removal, touched: list[Case], *choice: str) -> list[str]:
    before = {case: as_it_is(case, *choice) for case in touched}
    ratios, unsolved = {}, np.zeros(2, int)
    with removal:
        for case, kept in before.items():
            most = min(case.stop.max_epochs, max(FEWEST_PASSES, PATIENCE * kept.epochs))
            removed = case.solve(problem_of(case), *choice, max_epochs=most)
            failed = [result.status != "converged" for result in (kept, removed)]
            unsolved += failed
            if not all(failed):  # one that diverges or stalls ends early, which is no gain
                passes = most if failed[1] else removed.epochs
                ratios[case.name] = passes / (case.stop.max_epochs if failed[0] else kept.epochs)
    if not ratios:
        return [name, "0", "", "", "", "{}, {}".format(*unsolved), ""]
    mean, _, worst = summary(ratios.values())
    figures = (f"{each:.2f}" for each in (mean, min(ratios.values()), worst))
    where = max(ratios, key=ratios.__getitem__) if worst > 1 else ""
    return [name, str(len(ratios)), *figures, "{}, {}".format(*unsolved), where]
