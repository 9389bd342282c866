"""The claims of Table 1, and of §6.3, which reads it."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import binomtest

from pdbench._reporting.paper.evidence import NEAR, Evidence, Standing, Verdict, listed
from pdbench._reporting.paper.published import FITTED_ROWS, STARTS, TABLE_1

_MOST_DEVIATIONS = 3
_SIGNIFICANCE = 0.05
_CELLS_THAT_DIFFER = {
    "balance": (0.001,),
    "monitor (iid)": (0.1,),
    "monitor (ar1)": (10.0,),
}


def claims(evidence: Evidence) -> Iterator[Verdict]:
    for s in (STARTS[0], STARTS[-1]):
        yield _recovery(evidence, s)
    yield _ar1_decides_sooner(evidence)
    for row, s in TABLE_1:
        yield (_fitted_cell if row in FITTED_ROWS else _cell)(evidence, row, s)
    yield _auto_is_ahead(evidence)


def _recovery(evidence: Evidence, s: float) -> Verdict:
    costs = {
        row: evidence.cost("iterations", method=row, s0=s)
        for row in ("balance+monitor (iid)", "constant")
    }
    return Verdict(
        f"Balance+monitor recovers from s = {s:g}",
        "at most half of constant's iterations",
        costs["balance+monitor (iid)"].under(costs["constant"], 1 / 2),
        listed(costs),
    )


def _ar1_decides_sooner(evidence: Evidence) -> Verdict:
    """Two runs with one seed draw the same coordinates, so they differ by the model alone."""
    ar1, iid = (
        evidence.runs(method=f"monitor ({model})").set_index(["s0", "seed"]).iterations
        for model in ("ar1", "iid")
    )
    ratios = ar1 / iid
    sooner, later = int((ratios < 1).sum()), int((ratios > 1).sum())
    p = binomtest(sooner, sooner + later, alternative="greater").pvalue if sooner else 1.0
    return Verdict(
        "The AR(1) model tells rates apart sooner (§6.3)",
        "from the same s and seed, monitor more often ends sooner with it than later, by a sign "
        f"test at {_SIGNIFICANCE:.0%}",
        bool(p < _SIGNIFICANCE),
        f"of {len(ratios)} pairs, sooner in {sooner} and later in {later} (p = {p:.2g}); "
        f"{np.exp(np.log(ratios).mean()):.3f} of the iterations, in geometric mean",
        known_to_fail=True,
    )


def _fitted_cell(evidence: Evidence, row: str, s: float) -> Verdict:
    ours, theirs = evidence.cost("iterations", method=row, s0=s), TABLE_1[row, s]
    excess = ours.value / theirs - 1
    return Verdict(
        f"The cell of {row}, at s = {s:g}",
        f"our median is within {NEAR:.0%} of the paper's run",
        ours.exact and abs(excess) <= NEAR,
        f"ours: {ours}; the paper's: {theirs:,}; {excess:+.0%}",
        known_to_fail=s in _CELLS_THAT_DIFFER.get(row, ()),
        standing=Standing.FITTED,
    )


def _cell(evidence: Evidence, row: str, s: float) -> Verdict:
    """A cell of the paper is one run. Could it be one of ours?"""
    runs, theirs = evidence.runs(method=row, s0=s), TABLE_1[row, s]
    logs = np.log(runs.iterations)
    deviations = (np.log(theirs) - logs.mean()) / logs.std()
    return Verdict(
        f"The cell of {row}, at s = {s:g}",
        f"the paper's run is within {_MOST_DEVIATIONS} standard deviations of our seeds' mean, "
        "in log iterations",
        bool((runs.status == "converged").all() and abs(deviations) <= _MOST_DEVIATIONS),
        f"the paper's {theirs:,} is at {deviations:+.1f}; our {len(runs)} seeds take "
        f"{runs.iterations.min():,.0f} to {runs.iterations.max():,.0f}",
        known_to_fail=s in _CELLS_THAT_DIFFER.get(row, ()),
    )


def _auto_is_ahead(evidence: Evidence) -> Verdict:
    costs = {f"s = {s:g}": evidence.cost("iterations", strategy="auto", s0=s) for s in STARTS}
    best = [min(count for key, count in TABLE_1.items() if key[1] == s) for s in STARTS]
    return Verdict(
        "Our auto is ahead of the paper's table",
        "under the best cell of each column",
        all(
            cost.exact and cost.value < theirs
            for cost, theirs in zip(costs.values(), best, strict=True)
        ),
        f"{listed(costs)}; the paper's best: {', '.join(f'{count:,}' for count in best)}",
        standing=Standing.OURS,
    )
