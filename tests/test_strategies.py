from itertools import islice
from types import SimpleNamespace

import numpy as np
import pandas as pd
import plain
import pytest
from numpy.testing import assert_allclose
from test_kernels import SCHEDULE, assert_same_steps, recorded

import pdbench
from pdbench import problems
from pdbench._strategies import samples
from pdbench._strategies.balance import Balance
from pdbench._strategies.combined import BalanceOrMonitor
from pdbench._strategies.monitor import Monitor
from pdbench._strategies.rate import RateEstimate
from pdbench._strategies.trial import Trial

TOY = plain.make("toy")
TO_1E_10 = {"measure": "gap", "tol": 1e-10}


@pytest.mark.parametrize(
    ("p", "d", "s"), [(3, 2, 4), (2, 3, 16), (2.9, 2, 8), (0, 0, 8), (0, 1, 16)]
)
def test_balance_lengthens_the_step_that_lags(p, d, s):
    assert Balance()(SimpleNamespace(s=8, primal_residual=p, dual_residual=d)) == s


def test_balance_settles():
    rule, step = Balance(), SimpleNamespace(s=1, primal_residual=1, dual_residual=0)
    answers = [rule(step) for _ in range(200)]
    assert answers[:2] == [0.5, 1 - 0.5 * 0.95]
    assert answers.index(1) == 167


def eigenvalues(P, s):
    """Of the whole iteration matrix, built a column at a time."""
    n, size = P.A.shape[1], sum(P.A.shape)
    images = [
        np.concatenate(plain.vu_condat_step(P, z[:n], z[n:], s)[:2])
        for z in (0 * np.ones(size), *np.eye(size))
    ]
    values = np.linalg.eigvals(np.array(images[1:]) - images[0])
    return values[np.argsort(-np.abs(values))]


@pytest.mark.parametrize("algorithm", ["vu-condat", "tri-pd"])
@pytest.mark.parametrize(
    ("s", "real"), [(0.005, True), (0.02, True), (3, True), (0.06, False), (0.1, False)]
)
def test_the_rate_estimate_finds_the_leading_eigenvalue(s, real, algorithm):
    leading, estimate, rates = eigenvalues(TOY, s)[0], RateEstimate(), []
    assert (abs(leading.imag) < 1e-12) == real

    def watch(step):
        rates.append(estimate.add(step.step_norm))
        return s

    pdbench.solve(TOY.ours, algorithm, watch, s, tol=0, max_epochs=800)
    assert 1 - rates[-1] == pytest.approx(1 - abs(leading), rel=0.01)


def test_the_rate_estimate_waits_for_the_steps_to_shrink():
    estimate = RateEstimate()
    rates = [estimate.add(0.99**k) for k in range(60)]
    assert rates[:51] == [None] * 51
    assert rates[51] == pytest.approx(0.99)


@pytest.mark.parametrize(("jump", "wait"), [(2, 120), (1, 51), (0.5, 3)])
@pytest.mark.parametrize("changed_by", ["another rule", "balance"])
def test_after_a_change_of_s_steps_must_shrink_from_the_last_old_one(changed_by, jump, wait):
    rule = BalanceOrMonitor(Balance())

    def ask(s, norm, primal=1):
        return rule(SimpleNamespace(s=s, step_norm=norm, primal_residual=primal, dual_residual=1))

    ask(2, 5.0)
    ask(2, 1.0, primal=9 if changed_by == "balance" else 1)
    assert next(k for k in range(200) if ask(1, jump * 0.99**k) != 1) == wait


def test_the_logged_estimate_is_the_one_that_monitor_acts_on(cli):
    cli("run", "fig3")
    log = pd.read_parquet("results/fig3/runs")
    changes = log[log.event == "s-change"]
    assert len(changes) > 5
    assert_allclose(changes.estimated_rate, changes.rate)
    assert log[log.event == ""].estimated_rate.isna().all()


def test_monitor_turns_back_when_the_rate_gets_worse():
    rule, s, norm, visited = Monitor(), 1.0, 1.0, []
    for _ in range(400):
        norm *= 0.9 + 0.01 * abs(np.log(s / 0.3))
        visited.append(s := rule(SimpleNamespace(s=s, step_norm=norm)))
    assert_allclose(sorted(set(np.round(visited[200:], 9))), 1.5 ** np.array([-4.0, -3, -2]))


@pytest.mark.parametrize("model", [samples.iid, samples.ar1])
def test_trials_find_the_fastest_s_through_noise(model):
    rng, state = np.random.default_rng(0), SimpleNamespace(s=1.0, epoch=0, gap=1.0)
    rule, visited = Trial(lambda step: step.gap, model, 1.0, updates_per_epoch=1000), []
    for state.epoch in range(1, 3000):
        state.gap *= np.exp(-0.05 * min(state.s / 16, 16 / state.s) + 0.005 * rng.normal())
        state.s = rule(state)
        visited.append(state.s)
    assert set(visited[1500:]) == {8, 16, 32}


def test_the_models_of_samples():
    rng, values = np.random.default_rng(0), [-1.0]
    for _ in range(20_000):
        values.append(-0.2 + 0.8 * values[-1] + 0.1 * rng.normal())
    assert samples.ar1(values) == pytest.approx((-1, 0.01 / (20_000 * 0.2**2)), rel=0.1)
    assert samples.iid([1, 2, 6]) == pytest.approx((3, 7 / 3))
    assert samples.iid([1]) is None


@pytest.mark.parametrize("name", ["toy", "ridge"])
def test_spectral_minimises_the_spectral_radius(name):
    P = plain.make(name)
    s = pdbench.solve(P.ours, "vu-condat", "spectral", max_epochs=1).s
    others = [abs(eigenvalues(P, s * factor)[0]) for factor in (0.01, 0.3, 0.95, 1.05, 3, 100)]
    assert abs(eigenvalues(P, s)[0]) < min(others)


def test_strong_convexity_sets_s_before_the_first_step():
    result = pdbench.solve(TOY.ours, "vu-condat", "strong-convexity", 50, max_epochs=3)
    assert_allclose(result.log.s, np.sqrt(0.01 / 0.1))
    assert_allclose(result.x, list(plain.vu_condat(TOY, [np.sqrt(0.1)] * 3))[-1][0])


@pytest.mark.parametrize("algorithm", ["vu-condat", "tri-pd", "rapdhg"])
def test_balance_and_monitor_recover_from_a_bad_s(algorithm):
    assert pdbench.solve(TOY.ours, algorithm, "balance+monitor", 100, **TO_1E_10).epochs < 1000


@pytest.mark.parametrize("name", ["lasso", "sqrt-lasso", "fused-lasso", "tv-l1"])
def test_exact_residuals_match_numpy(name):
    P = plain.make(name, "sparse")
    seen, _ = recorded(P.ours, {"name": "pure-cd", "residuals": "exact"})
    assert_same_steps(seen, plain.pure_cd(P, SCHEDULE, exact=True))


def test_exact_residuals_keep_balance_on_track(libsvm):
    problem = problems.sqrt_lasso(*libsvm("leukemia"))
    exact, estimated = (
        pdbench.solve(problem, {"name": "pure-cd", "residuals": kind}, "balance", max_epochs=100)
        for kind in ("exact", "estimated")
    )
    assert (exact.status, estimated.status) == ("converged", "max-epochs")
    assert exact.s < 100 < 1e4 < estimated.s


def test_the_safeguard_tames_a_wild_rule():
    def wild(step):
        return 1e-6 if step.epoch % 2 else 1e6

    assert pdbench.solve(TOY.ours, "pure-cd", wild, max_epochs=5000).status != "converged"
    tamed = pdbench.solve(TOY.ours, {"name": "pure-cd", "safeguard": True}, wild, **TO_1E_10)
    changes = np.abs(np.diff(np.log2(tamed.log.s)))
    assert tamed.status == "converged"
    assert changes.max() == 1


@pytest.mark.parametrize("strategy", ["balance", "monitor", "balance+monitor"])
def test_built_in_rules_work_under_the_safeguard(strategy):
    result = pdbench.solve(
        TOY.ours, {"name": "pure-cd", "safeguard": True}, strategy, 10, **TO_1E_10
    )
    assert result.status == "converged"
    assert result.log.s.nunique() > 1


@pytest.mark.parametrize("name", ["toy", "lasso"])
def test_fista_matches_numpy(name):
    P = plain.make(name)
    weight, b, mu = (10, 0, 0.01) if name == "toy" else (1, plain.table()[1], 0)
    period = np.ceil(2 * np.e * np.sqrt(weight * P.norm**2 / mu)) if mu else None
    *_, x = islice(plain.fista(P, weight, b, period, uphill=True), 400 if mu else 30)
    result = pdbench.solve(P.ours, "fista", "constant", tol=0, max_epochs=400 if mu else 30)
    assert_allclose(result.x, x, rtol=1e-7, atol=1e-12)
    assert_allclose(result.y, weight * (P.A @ x - b), rtol=1e-6, atol=1e-11)


def test_fista_restarts_though_its_period_is_longer_than_the_run(libsvm):
    problem = problems.ridge(*libsvm("a1a"), 1e-3)
    assert pdbench.solve(problem, "fista", tol=1e-10, max_epochs=5000).status == "converged"


def test_restarts_speed_up_a_linear_program(libsvm):
    problem = problems.sparse_svm(*libsvm("a1a"))
    restarted, without = (
        pdbench.solve(problem, name, "constant", tol=0, max_epochs=100_000)
        for name in ("rapdhg", "vu-condat")
    )
    assert restarted.gap < without.gap / 10


@pytest.mark.parametrize(
    ("name", "algorithm", "strategy", "reason"),
    [
        ("toy", "fista", "balance", "has no s"),
        ("toy", "fista", lambda step: 1, "has no s"),
        ("tv-l2", "fista", "constant", "smooth g"),
        ("lasso", "vu-condat", "spectral", "quadratic"),
        ("toy", "pure-cd", "spectral", "iteration matrix"),
        ("tv-l2", "tri-pd", "strong-convexity", "strongly convex"),
        ("toy", "vu-condat", {"name": "monitor", "model": "ar1"}, "pure-cd"),
    ],
)
def test_pairings_that_make_no_sense_are_refused(name, algorithm, strategy, reason):
    with pytest.raises(ValueError, match=reason):
        pdbench.solve(plain.make(name).ours, algorithm, strategy)
