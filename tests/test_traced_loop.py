"""Checks in compiled code give what checks in Python give."""

import numpy as np
import pandas as pd
import pytest

import pdbench
from pdbench import problems
from pdbench._solve import judge, traced_loop

rng = np.random.default_rng(0)
PROBLEMS = {
    "toy": problems.toy(),
    "lasso": problems.lasso(rng.standard_normal((30, 10)), rng.standard_normal(30)),
    "tv-l2": problems.tv_l2(rng.random((8, 8))),
}
ALGORITHMS = "vu-condat", "pure-cd", {"name": "pure-cd", "residuals": "exact", "safeguard": True}


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=str)
@pytest.mark.parametrize("name", PROBLEMS)
def test_the_run_and_its_log_are_the_same(name, algorithm, monkeypatch):
    def runs():
        return [
            pdbench.solve(PROBLEMS[name], algorithm, strategy, 3, check_every=1, **stop)
            for strategy in ("constant", "balance", "monitor", lambda step: 1 + step.epoch % 2)
            for stop in ({"measure": "gap", "tol": 1e-9, "max_epochs": 2500}, {"tol": 1e-5})
        ]

    traced = runs()
    monkeypatch.setattr(traced_loop, "HAS_CLOCK", False)
    for ours, plain in zip(traced, runs(), strict=True):
        assert (ours.status, ours.epochs, ours.gap) == (plain.status, plain.epochs, plain.gap)
        assert np.array_equal(ours.x, plain.x)
        pd.testing.assert_frame_equal(*(each.log.drop(columns="seconds") for each in (ours, plain)))
        assert ours.log.seconds.is_monotonic_increasing
        assert 0 < ours.log.seconds.iloc[-2] <= ours.seconds


def test_the_judge_is_seldom_asked(monkeypatch):
    verdicts, verdict = [], judge.Judge.verdict
    monkeypatch.setattr(
        judge.Judge, "verdict", lambda *given: verdicts.append(1) or verdict(*given)
    )
    result = pdbench.solve(PROBLEMS["toy"], "pure-cd", "balance", check_every=1)
    assert len(verdicts) < 10 < result.epochs / 50


@pytest.mark.parametrize(
    ("status", "settings"),
    [
        ("max-seconds", {"max_seconds": 1e-9}),
        ("max-epochs", {"max_epochs": 3}),
        ("stalled", {"tol": 1e-30}),
        ("diverged", {"x0": np.full(10, 1e160)}),
    ],
)
def test_each_ending_is_seen(status, settings):
    result = pdbench.solve(PROBLEMS["lasso"], "vu-condat", "constant", check_every=1, **settings)
    assert result.status == status
    assert result.epochs <= (3 if status != "stalled" else 3000)
