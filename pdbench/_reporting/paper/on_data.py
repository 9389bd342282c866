"""The claims of Figures 5 to 9."""

from collections.abc import Iterator

import numpy as np

from pdbench._reporting.paper.evidence import Evidence, Verdict, decay, listed

_FOUR = ("constant", "monitor", "balance", "balance+monitor")


def figure_5(evidence: Evidence) -> Iterator[Verdict]:
    rates = {}
    starts = {f"from s = {s:g}": s for s in sorted(evidence.runs(algorithm="vu-condat").s0)}
    for start, s in starts.items():
        costs = {
            name: evidence.cost(strategy=name, s0=s) for name in ("balance+monitor", "balance")
        }
        both = costs["balance+monitor"]
        yield Verdict(
            f"Both together beat balance, {start}",
            "in iterations",
            both.under(costs["balance"]),
            listed(costs),
        )
        rates[start] = decay(evidence.log(strategy="balance+monitor", s0=s), "gap")
    fista = decay(evidence.log(algorithm="fista"), "gap")
    numbers = f"decades in 1,000 iterations, {listed(rates | {'FISTA': fista}, '.2g')}"
    alike = all(1 / 3 <= rate / fista <= 3 for rate in rates.values())
    yield Verdict("Their final rate is like FISTA's", "within a factor of 3", alike, numbers)
    costs = {name: evidence.cost(strategy="balance+monitor", s0=s) for name, s in starts.items()}
    yield Verdict(
        "They keep up with FISTA",
        "no slower",
        min(rates.values()) >= fista,
        f"{numbers}. Iterations, {listed(costs | {'FISTA': evidence.cost(algorithm='fista')})}",
        known_to_fail=True,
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
    rates = {
        name: decay(evidence.log(algorithm="vu-condat", strategy=name), "smoothed_gap")
        for name in _FOUR
    }
    yield Verdict(
        "s does not change the final rate",
        "PDHG's four final rates are within a factor of 2",
        0 < max(rates.values()) <= 2 * min(rates.values()),
        f"decades in 1,000 iterations, {listed(rates, '.2g')}",
        known_to_fail=True,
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


def figure_9(evidence: Evidence) -> Iterator[Verdict]:
    coordinate = {name: evidence.cost(algorithm="pure-cd", strategy=name) for name in _FOUR}
    best = min(evidence.cost(algorithm="vu-condat", strategy=name) for name in _FOUR)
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
