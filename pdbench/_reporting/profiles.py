"""Methods across problems: performance profiles (Dolan and Moré, 2002) and geometric means."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from pdbench._reporting.cells import Quantile, cells
from pdbench._reporting.grids import Grid
from pdbench._reporting.results import Experiment
from pdbench._reporting.style import Look, looks

PENALTY = 10
TUNED = ", best s of its grid"


class Standing(NamedTuple):
    method: str
    look: Look
    ratios: list[float]  # to the best on each case that it ran; infinite where it did not converge
    geometric_mean: float

    def steps(self, widest: float) -> tuple[list[float], list[float]]:
        """The share of cases solved within each ratio."""
        solved = sorted(ratio for ratio in self.ratios if ratio < math.inf)
        counts = [0, *range(1, len(solved) + 1), len(solved)]
        return [1, *solved, widest], [count / len(self.ratios) for count in counts]


def standings(experiments: Iterable[Experiment], value: str) -> list[Standing]:
    """Best first. Empty unless methods compete on two instances or more."""
    runs = pd.concat(
        [
            each.runs.assign(instance=each.name + "/" + each.runs.instance + "/" + each.runs.goal)
            for each in experiments
        ]
    )
    # A method's name leaves out an algorithm that its whole experiment shares.
    if runs.algorithm.nunique() > 1:
        names = zip(runs.algorithm.tolist(), runs.method.tolist(), strict=True)
        runs["method"] = [
            method if method.startswith(name) else f"{name}, {method}" for name, method in names
        ]
    runs = runs[runs.status != "missing"]
    cases = list(_cases(runs, value))
    if len({instance for instance, _ in cases}) < 2:
        return []
    ratios: dict[str, list[float]] = defaultdict(list)
    charged: dict[str, list[float]] = defaultdict(list)
    least = 1e-9 if value == "seconds" else 1
    for _, costs in cases:
        solved = [max(cost.value, least) for cost in costs.values() if cost.exact]
        for method, cost in costs.items():
            ratios[method].append(max(cost.value, least) / min(solved) if cost.exact else math.inf)
            if cost.exact:
                charged[method].append(ratios[method][-1])
            elif solved:
                spent = cost.value if cost.value < math.inf else 0
                charged[method].append(PENALTY * max(spent, *solved) / min(solved))
    styles = looks(runs)
    result = []
    for method, found in ratios.items():
        look = styles.get(method) or styles[method.removesuffix(TUNED)]._replace(variant=2)
        mean = math.exp(np.log(charged[method]).mean()) if charged[method] else math.inf
        result.append(Standing(method, look, found, mean))
    return sorted(result, key=lambda standing: standing.geometric_mean)


def _cases(runs: pd.DataFrame, value: str) -> Iterator[tuple[str, dict[str, Quantile]]]:
    """A case is an instance and a first s, with each method's median cost there."""
    found: dict[str, dict[float, dict[str, Quantile]]] = defaultdict(lambda: defaultdict(dict))
    for (instance, s, method), cell in cells(runs, value, by=("instance", "s0", "method")):
        found[instance][s][method] = cell.median
    for instance, by_s in found.items():
        # A method that has values of s to itself was being tuned, and also enters with its best.
        tuned = {
            method + TUNED: min(
                (costs[method] for costs in by_s.values() if method in costs),
                key=lambda cost: (not cost.exact, cost.value),
            )
            for method in sorted(
                {method for costs in by_s.values() if len(costs) == 1 for method in costs}
            )
        }
        contested = [costs for costs in by_s.values() if len(costs) > 1]
        yield from ((instance, costs | tuned) for costs in contested or [{}] * (len(tuned) > 1))


def widest(found: list[Standing]) -> float:
    return 1.5 * max(
        [2.0, *(ratio for standing in found for ratio in standing.ratios if ratio < math.inf)]
    )


def summary(found: list[Standing], value: str) -> Grid:
    rows = [
        [
            each.method,
            f"{each.geometric_mean:.3g}",
            f"{sum(ratio < math.inf for ratio in each.ratios)} of {len(each.ratios)}",
        ]
        for each in found
    ]
    note = (
        "A case is an instance and an initial s. Each method is scored on the cases it ran. "
        f"If it did not converge, it is charged {PENALTY} times what it spent, or what the slowest "
        "finisher did if that is more. Cases that nobody solved are left out of the mean."
    )
    return Grid(
        f"{value.capitalize()} over the best method's",
        ["method", "geometric mean", "solved"],
        rows,
        [note],
    )
