"""The league of `pdbench rank`: each method's cost, over those of the best on each case."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from pdbench._reporting.grids import Grid
from pdbench._reporting.profiles import PENALTY, Standing
from pdbench._reporting.results import Experiment
from pdbench._reporting.style import looks

_RESAMPLES, _WORST = 2000, 5
_SHORTEST = 1e-6  # seconds, for a run that starts at the optimum
_UNITS = {"epochs": "passes", "seconds": "seconds"}
_CHARGED = {
    "epochs": "its limit",
    "seconds": "its time, or the slowest finisher's if that is more",
}
_SHARED = "These runs shared the machine, so their times are less sure. Leave out --jobs."
_NOTES = (
    "Means are geometric. Each instance counts once, and so does each family. Cases that nobody "
    "solved count only in the share solved.",
    "The interval holds 95% of the means over resampled instances. Under best s is the mean if "
    "each instance starts from the first s that suits the method best.",
    "The rule auto and the default ignore the first s, which the others must start from.",
    "* could not run on every instance, so its figures are of other problems than the rest's.",
)


class League:
    def __init__(
        self,
        experiment: Experiment,
        kinds: Mapping[str, str],
        families: Mapping[str, list[str]],
        value: str = "epochs",
    ) -> None:
        self.title, self.kinds, self.families = experiment.title, kinds, list(families)
        self.value, self.unit = value, _UNITS[value]
        runs = experiment.runs
        family_of = {problem: name for name, problems in families.items() for problem in problems}
        on_its_data = (runs.problem + " on " + runs.dataset).map(family_of).astype(object)
        solved = runs.status == "converged"
        cost = _seconds(runs) if value == "seconds" else _passes(experiment)
        best = cost.where(solved).groupby([runs.instance, runs.s0]).transform("min")
        self.cases = runs.assign(
            family=on_its_data.fillna(runs.problem.map(family_of)),
            solved=solved,
            cost=cost,
            best=best,
            score=np.log(cost / best),
        )
        by_instance = self.cases.groupby(["method", "family", "instance"], sort=False)
        means = {name: (name, "mean") for name in ("score", "solved")}
        self._scores = by_instance.agg(**means, tuned=("score", "min")).reset_index()

    def tables(self) -> list[Grid]:
        """One for each family, and then the whole."""
        scores = self._scores
        each = [self._table(name, scores[scores.family == name]) for name in self.families]
        return [*each, self._table("over all", scores)._replace(notes=self._notes())]

    def _notes(self) -> list[str]:
        figures = (
            f"A case is an instance and a first s. Figures are a method's {self.unit} over the "
            "fewest that any took there; a run that did not converge is charged "
            f"{PENALTY} times {_CHARGED[self.value]}."
        )
        is_shared = self.value == "seconds" and self.cases.shared.any()
        return [figures, *_NOTES, _SHARED] if is_shared else [figures, *_NOTES]

    def _table(self, name: str, scores: pd.DataFrame) -> Grid:
        count, ranked = scores.instance.nunique(), []
        for method, own in scores.groupby("method", sort=False):
            mean, low, high = _mean_and_interval(own)
            share, is_partial = own.groupby("family").solved.mean().mean(), len(own) < count
            kind = self.kinds[str(method)] + "*" * is_partial
            figures = _shown(mean), f"{_shown(low)}–{_shown(high)}", _shown(_median(own))
            tuned = _mean_and_interval(own.assign(score=own.tuned))[0]
            row = [str(method), kind, str(len(own)), f"{share:.0%}", *figures, _shown(tuned)]
            ranked.append(((is_partial, kind != "rule", np.nan_to_num(mean, nan=np.inf)), row))
        header = "method", "kind", "instances", "solved", "mean", "interval", "median", "best s"
        rows = [row for _, row in sorted(ranked)]
        title = f"{self.title}, by seconds" if self.value == "seconds" else self.title
        return Grid(f"{title}: {name}", header, rows, text_columns=2)

    def against_each(self, newcomer: str) -> Grid:
        """Instance by instance, which shows smaller differences than two intervals do."""
        scores = self._scores.set_index(["family", "instance"])
        own, ranked = scores[scores.method == newcomer].score, []
        for method, theirs in scores[scores.method != newcomer].groupby("method", sort=False):
            paired = (own - theirs.score).dropna().reset_index()
            if len(paired):
                mean, low, high = _mean_and_interval(paired)
                verdict = "better" if high < 1 else "worse" if low > 1 else "within noise"
                figures = _shown(mean), f"{_shown(low)}–{_shown(high)}", _shown(_median(paired))
                verdict = verdict if len(paired) > 2 else "too few instances"
                ranked.append((-mean, [str(method), verdict, str(len(paired)), *figures]))
        header = "against", "it is", "instances", "mean", "interval", "median"
        rows = [row for _, row in sorted(ranked)]
        return Grid(f"{newcomer}: its {self.unit} over each other's", header, rows, text_columns=2)

    def worst(self, newcomer: str) -> Grid:
        cases = self.cases
        winners = (
            cases[cases.solved & (cases.score == 0)].groupby(["instance", "s0"]).method.first()
        )
        own = cases[(cases.method == newcomer) & (cases.score > 0)]
        own = own.sort_values("score", ascending=False, kind="stable").drop_duplicates("instance")
        rows = [
            [
                run.instance,
                winners[run.instance, run.s0],
                f"{run.s0:g}",
                _shown(run.cost) if run.solved else run.status,
                _shown(run.best),
            ]
            for run in own.head(_WORST).itertuples()
        ]
        header = "instance", "the best", "first s", f"its {self.unit}", "the best's"
        return Grid(f"{newcomer}: where it did worst", header, rows, text_columns=2)

    def standings(self, family: str, kind: str) -> Iterator[Standing]:
        """For a performance profile."""
        styles, cases = looks(self.cases), self.cases[self.cases.family == family]
        for method, own in cases.groupby("method", sort=False):
            if self.kinds[str(method)] == kind:
                ratios = np.exp(own.score).where(own.solved, math.inf).tolist()
                mean = math.exp(own.groupby("instance").score.mean().mean())
                name = f"{method}{'*' * (own.instance.nunique() < cases.instance.nunique())}"
                yield Standing(name, styles[str(method)], ratios, mean)


def _passes(experiment: Experiment) -> pd.Series:
    runs = experiment.runs
    unsolved = runs.status != "converged"
    limits = [experiment.about(each)["settings"]["stop"] for each in runs.run_id[unsolved]]
    cost = runs.epochs.astype(float).clip(lower=1)
    cost[unsolved] = [PENALTY * float(stop["max_epochs"]) for stop in limits]
    return cost


def _seconds(runs: pd.DataFrame) -> pd.Series:
    """The suite has no limit on time, and to give up early must not look fast."""
    solved, spent = runs.status == "converged", runs.seconds.astype(float).clip(lower=_SHORTEST)
    slowest = spent.where(solved).groupby([runs.instance, runs.s0]).transform("max")
    return spent.where(solved, PENALTY * np.fmax(spent, slowest))


def _by_family(scores: pd.DataFrame) -> Sequence[Any]:
    known = scores.dropna(subset="score")
    return [each.to_numpy() for _, each in known.groupby("family").score]


def _mean_and_interval(scores: pd.DataFrame) -> tuple[float, float, float]:
    if not (families := _by_family(scores)):
        return math.nan, math.nan, math.nan
    rng = np.random.default_rng(0)
    means = [rng.choice(each, (_RESAMPLES, len(each))).mean(axis=1) for each in families]
    low, high = np.exp(np.quantile(np.mean(means, axis=0), [0.025, 0.975]))
    return math.exp(np.mean([each.mean() for each in families])), low, high


def _median(scores: pd.DataFrame) -> float:
    if not (families := _by_family(scores)):
        return math.nan
    values = np.concatenate(families)
    weights = np.concatenate([np.full(len(each), 1 / len(each)) for each in families])
    order = np.argsort(values)
    middles = np.cumsum(weights[order]) - weights[order] / 2
    return math.exp(np.interp(weights.sum() / 2, middles, values[order]))


def _shown(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
