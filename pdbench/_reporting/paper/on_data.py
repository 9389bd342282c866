"""The claims of Figures 5 to 9, and of the text around them."""

from collections.abc import Iterator

import numpy as np

from pdbench._reporting.paper.evidence import NEAR, Evidence, Standing, Verdict, decay, listed

_FOUR = ("constant", "monitor", "balance", "balance+monitor")
_BEST_PERIOD, _UPHILL = "FISTA, best period", "FISTA, uphill restarts (ours)"


def figure_5(evidence: Evidence) -> Iterator[Verdict]:
    """The paper's s is off by 1,000, one way or the other. In its run monitor alone is too slow."""
    starts = sorted(evidence.runs(algorithm="vu-condat").s0.unique())
    papers = max(starts, key=lambda s: evidence.cost(strategy="monitor", s0=s).value)
    for s in starts:
        yield from _ridge_from(evidence, s, Standing.COUNTED if s == papers else Standing.OURS)


def _ridge_from(evidence: Evidence, s: float, standing: Standing) -> Iterator[Verdict]:
    both = evidence.cost(strategy="balance+monitor", s0=s)
    alone = {name: evidence.cost(strategy=name, s0=s) for name in ("balance", "monitor")}
    yield Verdict(
        f"Both together beat balance, from s = {s:g}",
        "in iterations",
        both.under(alone["balance"]),
        listed({"balance+monitor": both} | alone),
        standing=standing,
    )
    rate = decay(evidence.log(strategy="balance+monitor", s0=s), "gap")
    rates = {name: decay(evidence.log(method=name), "gap") for name in (_BEST_PERIOD, _UPHILL)}
    yield Verdict(
        f"Their final rate is like FISTA's, from s = {s:g}",
        "within a factor of 3 of FISTA's at its best period",
        1 / 3 <= rate / rates[_BEST_PERIOD] <= 3,
        f"decades in 1,000 iterations, {listed({'balance+monitor': rate} | rates, '.2g')}",
        standing=standing,
    )
    costs = {name: evidence.cost(method=name) for name in (_BEST_PERIOD, _UPHILL)}
    yield Verdict(
        f"They keep up with FISTA, from s = {s:g}",
        f"at most {NEAR:.0%} more iterations than FISTA at its best period",
        both.under(costs[_BEST_PERIOD], 1 + NEAR),
        listed({"balance+monitor": both} | costs),
        known_to_fail=standing is Standing.OURS,
        standing=standing,
    )


def figure_6(evidence: Evidence) -> Iterator[Verdict]:
    ends = {
        name: [
            evidence.runs(algorithm=algorithm, strategy=name).smoothed_gap.iloc[0]
            for algorithm in ("rapdhg", "vu-condat")
        ]
        for name in _FOUR
    }
    yield Verdict(
        "Restarts help",
        "under each strategy, rapdhg ends with under a tenth of PDHG's smoothed gap",
        all(restarted < plain / 10 for restarted, plain in ends.values()),
        listed({name: "{:.0e} against {:.0e}".format(*pair) for name, pair in ends.items()}),
    )
    yield _final_rates_agree(evidence)


def _final_rates_agree(evidence: Evidence) -> Verdict:
    """The smoothed gap swings by more than it falls, but the step's V-norm shrinks steadily."""
    lower, upper, texts = [], [], {}
    for name in _FOUR:
        log = evidence.log(algorithm="vu-condat", strategy=name)
        last_quarter = log[log.epoch >= 0.75 * log.epoch.iloc[-1]]
        low, high = 1e6 * (1 - last_quarter.instant_rate).quantile([0.25, 0.75])
        lower.append(low)
        upper.append(high)
        texts[name] = f"{low:.2f} to {high:.2f}, ending at s = {log.s.iloc[-1]:.2g}"
    return Verdict(
        "s does not change the final rate",
        "over the last quarter of PDHG's four runs, all quartiles of 1 − (ratio of successive "
        "steps in the V-norm) are within a factor of 2",
        bool(0 < np.max(upper) <= 2 * np.min(lower)),
        f"in millionths, {listed(texts)}",
    )


def figure_7(evidence: Evidence) -> Iterator[Verdict]:
    for rule in ("balance", "monitor"):
        costs = {name: evidence.cost(strategy=name) for name in (rule, "constant")}
        seconds = (
            evidence.cost("seconds", strategy=rule).value
            / evidence.cost("seconds", strategy="constant").value
        )
        yield Verdict(
            f"{rule.capitalize()} beats constant",
            "in epochs, which do not depend on the machine",
            costs[rule].under(costs["constant"]),
            f"{listed(costs)}; {seconds:.2f} of the time",
        )


def figure_8(evidence: Evidence) -> Iterator[Verdict]:
    runs = evidence.experiment.runs.set_index("method")
    gaps = runs.gap.to_dict()
    yield Verdict(
        "Adaptive beats constant",
        "each rule ends with a smaller gap",
        runs.gap.drop("constant").max() < gaps["constant"],
        listed(gaps, ".2g"),
    )
    monitored = runs[runs.strategy.str.contains("monitor")]
    ends = {method: f"s = {run.s_final:.3g}" for method, run in runs.drop("constant").iterrows()}
    rates = {method: decay(evidence.log(method=method), "gap") for method in ends}
    yield Verdict(
        "Monitor ends on a better s than balance",
        "the median final rate of the four monitored runs is above balance's",
        bool(np.median([rates[method] for method in monitored.index]) > rates["balance"]),
        "decades in 1,000 epochs, "
        + listed({method: f"{rates[method]:.2g} at {ends[method]}" for method in ends}),
    )


def section_7_4(evidence: Evidence) -> Iterator[Verdict]:
    costs = {name: evidence.cost(method=name) for name in evidence.experiment.runs.method.unique()}
    rules = "monitor", "balance+monitor"
    yield Verdict(
        "The model of the rate has little influence (§7.4)",
        f"under each rule, the two models' median epochs are within {NEAR:.0%} of each other",
        all(costs[f"{rule} (iid)"].near(costs[f"{rule} (ar1)"]) for rule in rules),
        listed(costs),
        known_to_fail=True,
    )


def figure_9(evidence: Evidence) -> Iterator[Verdict]:
    coordinate = {name: evidence.cost(algorithm="pure-cd", strategy=name) for name in _FOUR}
    pdhg = {name: evidence.cost(algorithm="vu-condat", strategy=name) for name in _FOUR}
    best = min(pdhg.values())
    yield Verdict(
        "PURE-CD wins",
        "with a constant s, under a tenth of the epochs of PDHG's best strategy",
        coordinate["constant"].under(best, 1 / 10),
        listed({"PURE-CD": coordinate["constant"], "PDHG": best}),
    )
    final_s = evidence.runs(algorithm="pure-cd", strategy="balance").s_final.median()
    yield Verdict(
        "Balance derails it",
        "over ten times constant's epochs",
        coordinate["constant"].under(coordinate["balance"], 1 / 10),
        f"balance: {coordinate['balance']}, ending at s = {final_s:.2g}",
    )
    yield Verdict(
        "Balance+monitor recovers",
        "it converges in under a tenth of balance's epochs",
        coordinate["balance+monitor"].under(coordinate["balance"], 1 / 10),
        f"balance+monitor: {coordinate['balance+monitor']}",
    )
    yield Verdict(
        "Algorithm 5 helps PDHG (§7.5)",
        "with or without balance, it takes fewer epochs than a constant s. The first s is ours: "
        "the paper gives none",
        any(pdhg[name].under(pdhg["constant"]) for name in ("monitor", "balance+monitor")),
        listed(pdhg),
        known_to_fail=True,
    )
