"""The options of `pure-cd`, `balance` and `fista`, against plain NumPy."""

from itertools import islice

import plain
import pytest
from numpy.testing import assert_allclose
from test_kernels import ALGORITHMS, SCHEDULE, assert_same_steps, recorded

import pdbench
from pdbench._strategies.balance import Balance

EPOCHS = 12
CONSTANTS = {"alpha": 0.3, "decay": 0.8, "imbalance": 1.1}
# Between them: scalar blocks, pairs, one block of all rows, an f2, and empty rows and columns.
CASES = [
    pytest.param(*case, marks=pytest.mark.xdist_group(case[0]))
    for case in [
        ("toy", "dense"),
        ("lasso", "sparse"),
        ("sqrt-lasso", "dense"),
        ("sqrt-lasso", "sparse"),
        ("fused-lasso", "sparse"),
        ("tv-l1", "dense"),
    ]
]


@pytest.fixture
def under_balance(monkeypatch):
    """Runs a method, and returns what `balance` saw and chose in each epoch."""
    seen, choose = [], Balance.__call__

    def watched(rule, step):
        residuals, s = (step.primal_residual, step.dual_residual), choose(rule, step)
        seen.append((step.x.ravel(), step.y.ravel(), *residuals, step.step_norm, s))
        return s

    def run(P, algorithm, strategy):
        pdbench.solve(P.ours, algorithm, strategy, 0.7, tol=0, max_epochs=EPOCHS)
        return seen

    monkeypatch.setattr(Balance, "__call__", watched)
    return run


@pytest.mark.parametrize(("name", "storage"), CASES)
def test_pure_cd_takes_its_gamma(name, storage):
    P = plain.make(name, storage)
    seen, _ = recorded(P.ours, {"name": "pure-cd", "gamma": 0.6})
    assert_same_steps(seen, plain.pure_cd(P, SCHEDULE, gamma=0.6))


@pytest.mark.parametrize("residuals", ["estimated", "exact"])
@pytest.mark.parametrize(("name", "storage"), CASES)
def test_balance_on_pure_cd_in_the_l1_norm(name, storage, residuals, under_balance):
    P = plain.make(name, storage)
    algorithm = {"name": "pure-cd", "gamma": 0.9, "residuals": residuals}
    options = {"gamma": 0.9, "exact": residuals == "exact", "order": 1}
    assert_same_steps(
        under_balance(P, algorithm, {"name": "balance", "norm": "l1"}),
        plain.balanced(plain.pure_cd, P, EPOCHS, 0.7, **options),
    )


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize(
    ("norm", "order"), [(None, {}), ("l1", {"order": 1}), ("l2", {"order": 2})]
)
def test_balance_takes_its_norm_and_constants(algorithm, norm, order, under_balance):
    P = plain.make("toy")
    assert_same_steps(
        under_balance(P, algorithm, {"name": "balance", "norm": norm, **CONSTANTS}),
        plain.balanced(ALGORITHMS[algorithm], P, EPOCHS, 0.7, **CONSTANTS, **order),
    )


@pytest.mark.parametrize(
    ("algorithm", "norm", "order"), [("pure-cd", "l1", 1), ("tri-pd", "l2", 2)]
)
def test_balance_and_monitor_starts_as_that_balance_does(algorithm, norm, order, under_balance):
    P = plain.make("toy")
    assert_same_steps(
        under_balance(P, algorithm, {"name": "balance+monitor", "norm": norm, **CONSTANTS}),
        plain.balanced(ALGORITHMS[algorithm], P, EPOCHS, 0.7, **CONSTANTS, order=order),
    )


@pytest.mark.parametrize("period", [1, 4, 25])
def test_fista_with_a_period_restarts_then_and_only_then(period):
    """Without one, it would restart within 25 iterations here, as its momentum leads uphill."""
    P, algorithm = plain.make("lasso"), {"name": "fista", "period": period}
    expected = plain.fista(P, 1, plain.table()[1], period, uphill=False)
    for epochs, x in enumerate(islice(expected, 30), 1):
        result = pdbench.solve(P.ours, algorithm, tol=0, max_epochs=epochs)
        assert_allclose(result.x, x, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize(
    ("name", "option", "value"),
    [
        *(("fista", "period", value) for value in (0, -3, 2.5, True, "often", float("inf"))),
        *(("pure-cd", "gamma", value) for value in (0, 1, -0.5, "big", float("nan"), None)),
    ],
)
def test_a_bad_option_of_an_algorithm_is_refused(name, option, value):
    with pytest.raises(ValueError, match=f"{option} must be"):
        pdbench.solve(pdbench.problems.toy(), {"name": name, option: value})


@pytest.mark.parametrize("name", ["balance", "balance+monitor"])
@pytest.mark.parametrize(
    ("option", "value"),
    [("norm", "l3"), ("alpha", 0), ("alpha", 1), ("decay", 1), ("imbalance", 1), ("decay", "x")],
)
def test_a_bad_option_of_balance_is_refused(name, option, value):
    with pytest.raises(ValueError, match=option):
        pdbench.solve(pdbench.problems.toy(), "vu-condat", {"name": name, option: value})
