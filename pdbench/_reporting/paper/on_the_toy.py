"""The claims of Figures 1 to 4."""

from collections.abc import Iterator

import numpy as np

from pdbench._reporting.paper.evidence import Evidence, Verdict, later_half, listed


def figure_1(evidence: Evidence) -> Iterator[Verdict]:
    log = evidence.log(strategy="constant")
    own, euclidean = log.instant_rate.dropna(), log.euclidean_rate.dropna()
    yield Verdict(
        "The V-norm's ratio stays below 1",
        "at every iteration",
        own.max() < 1,
        listed({"largest": own.max(), "Euclidean": euclidean.max()}, ".4f"),
    )
    yield Verdict(
        "It swings far less",
        "its range is under half the Euclidean one's",
        np.ptp(own) < np.ptp(euclidean) / 2,
        listed({"range": np.ptp(own), "Euclidean": np.ptp(euclidean)}, ".4f"),
    )


def figure_2(evidence: Evidence) -> Iterator[Verdict]:
    log = later_half(evidence.log(strategy="constant"))
    error = (log.instant_rate - log.spectral_radius) / (1 - log.spectral_radius)
    crossings = int(np.count_nonzero(np.diff(np.sign(error))))
    yield Verdict(
        "The instant estimate oscillates",
        "late in the run it still crosses the true rate, and misses 1 − rate by over 10%",
        crossings >= 4 and error.abs().max() > 0.1,
        f"{crossings} crossings; largest error {error.abs().max():.0%}",
    )


def figure_3(evidence: Evidence) -> Iterator[Verdict]:
    log = evidence.log(strategy="monitor").dropna(subset="estimated_rate")
    names = {
        "estimated_rate": "Algorithm 4",
        "instant_rate": "instant",
        "long_run_rate": "long-run",
    }
    real = log.spectral_angle == 0
    for case, rows in (("a real eigenvalue", log[real]), ("a conjugate pair", log[~real])):
        errors = {
            name: (
                (rows[column] - rows.spectral_radius).abs() / (1 - rows.spectral_radius)
            ).median()
            for column, name in names.items()
        }
        yield Verdict(
            f"Algorithm 4 is the closest, with {case}",
            "its median error in 1 − rate is under 10%, and no other is 0.1 points smaller",
            errors["Algorithm 4"] < min(0.1, min(errors.values()) + 0.001),
            f"{listed(errors, '.2%')} (over {len(rows)} estimates)",
        )


def figure_4(evidence: Evidence) -> Iterator[Verdict]:
    costs = {
        name: evidence.cost(strategy=name) for name in ("balance+monitor", "constant", "spectral")
    }
    yield Verdict(
        "Both together recover from a bad s",
        "under a fifth of constant's iterations",
        costs["balance+monitor"].under(costs["constant"], 1 / 5),
        listed(costs),
    )
    rates = {
        name: 1 - evidence.log(strategy=name).spectral_radius.iloc[-1]
        for name in ("balance+monitor", "spectral", "balance")
    }
    yield Verdict(
        "They come near spectral",
        "at the last s, 1 − spectral radius is over half of spectral's",
        rates["balance+monitor"] > rates["spectral"] / 2,
        listed(rates, ".4f"),
    )
