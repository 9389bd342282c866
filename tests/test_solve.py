import numpy as np
import pandas as pd
import plain
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose, assert_array_equal

import pdbench
from pdbench import problems

PAIRS = [
    ("vu-condat", "balance"),
    ("tri-pd", "constant"),
    ("pure-cd", "balance"),
    ("pure-cd", "monitor"),
    ("halpern", "auto"),
    ("auto", "auto"),
]
TABLE_PROBLEMS = [problems.ridge, problems.lasso, problems.sqrt_lasso, problems.fused_lasso]
A, b = plain.table()
FIXED = {"algorithm": "vu-condat", "strategy": "constant"}


@pytest.mark.parametrize(("algorithm", "strategy"), PAIRS)
@pytest.mark.parametrize("name", ["toy", "sqrt-lasso", "fused-lasso", "tv-l1"])
def test_checks_never_change_the_iterates(name, algorithm, strategy):
    problem = plain.make(name).ours
    first, *others = (
        pdbench.solve(problem, algorithm, strategy, 0.01, tol=0, max_epochs=45, check_every=every)
        for every in (None, 1, 7)
    )
    for other in others:
        assert_array_equal(other.x, first.x)
        assert other.s == first.s


@pytest.mark.parametrize("measure", ["gap", "relative-gap", "smoothed-gap", "residual"])
@pytest.mark.parametrize("s", [0.3, 5])
def test_a_run_stops_soon_after_its_measure_is_met(measure, s):
    exact, usual = (
        pdbench.solve(problems.toy(), **FIXED, s=s, measure=measure, tol=1e-8, check_every=every)
        for every in (1, None)
    )
    assert exact.status == usual.status == "converged"
    assert exact.epochs <= usual.epochs <= exact.epochs + max(10, 0.05 * exact.epochs)
    last = exact.log.iloc[-1]
    values = {
        "smoothed-gap": last.smoothed_gap,
        "residual": np.hypot(last.primal_residual, last.dual_residual),
    }
    assert 1e-9 < values.get(measure, last.gap) <= 1e-8


def test_limits_are_reported_as_limits():
    short = pdbench.solve(problems.toy(), **FIXED, max_epochs=13)
    assert (short.status, short.epochs, short.iterations) == ("max-epochs", 13, 13)
    assert pdbench.solve(problems.toy(), **FIXED, max_seconds=1e-9).status == "max-seconds"
    assert pdbench.solve(problems.toy(), "pure-cd", "constant", max_epochs=13).iterations == 13 * 30


@pytest.mark.parametrize("algorithm", ["vu-condat", "tri-pd", "pure-cd"])
def test_overflow_is_divergence(algorithm):
    result = pdbench.solve(problems.lasso(A, b), algorithm, "constant", x0=np.full(11, 1e308))
    assert (result.status, result.epochs) == ("diverged", 10)


def test_a_warm_start_carries_on_exactly():
    problem = plain.make("tv-l2").ours
    half = pdbench.solve(problem, **FIXED, max_epochs=8)
    rest = pdbench.solve(problem, **FIXED, max_epochs=8, x0=half.x, y0=half.y)
    assert half.x.shape == (5, 7)
    assert_array_equal(rest.x, pdbench.solve(problem, **FIXED, max_epochs=16).x)


def test_the_clock_counts_the_strategy_and_not_the_checks(monkeypatch):
    from pdbench._solve import loop

    now, measure = [0.0], loop.Judge.read

    def costing(seconds, function):
        return lambda *args, **kwargs: (now.append(now[-1] + seconds), function(*args, **kwargs))[1]

    monkeypatch.setattr(loop, "clock", lambda: now[-1])
    monkeypatch.setattr(loop.Judge, "read", costing(100, measure))
    rule = costing(1, lambda step: step.s)
    assert pdbench.solve(problems.toy(), "vu-condat", rule, max_epochs=30).seconds == 30


def test_the_log_is_thinned_but_keeps_its_ends_and_the_changes_of_s():
    def rule(step):
        return step.s * 2 if step.epoch in (3, 4, 17_777) else step.s

    log = pdbench.solve(
        problems.toy(), "vu-condat", rule, 1e4, tol=0, max_epochs=30_000, check_every=1
    ).log
    assert 1000 < len(log) < 4100
    assert log.epoch.is_monotonic_increasing
    assert log.epoch.is_unique
    assert log[log.event != ""].epoch.tolist() == [0, 3, 4, 17_777, 30_000]
    assert log[log.event != ""].s.tolist() == [1e4, 2e4, 4e4, 8e4, 8e4]


def test_a_seed_fixes_a_random_run():
    first, same, other = (
        pdbench.solve(problems.toy(), "pure-cd", max_epochs=5, seed=seed).x for seed in (1, 1, 2)
    )
    assert_array_equal(first, same)
    assert not np.allclose(first, other)


def test_a_rule_cannot_change_the_run():
    def rule(step):
        with pytest.raises(ValueError, match="read-only"):
            step.x[0] = 1
        with pytest.raises(AttributeError):
            step.s = 2
        return step.s

    assert pdbench.solve(problems.toy(), "vu-condat", rule, max_epochs=2).epochs == 2


def with_duplicates(A):
    rows, columns = np.indices(A.shape).reshape(2, -1)
    return sp.coo_array((np.tile(A.ravel() / 2, 2), (np.tile(rows, 2), np.tile(columns, 2))))


def with_wide_indices(A):
    csr = sp.csr_array(A)
    csr.indices, csr.indptr = csr.indices.astype(np.int64), csr.indptr.astype(np.int64)
    return csr


def read_only(A):
    return np.broadcast_to(A, A.shape)


FORMS = [
    *(lambda A, kind=kind: A.astype(kind) for kind in (np.int8, np.int64, np.float32)),
    lambda A: np.repeat(A, 2, axis=1)[:, ::2],
    *(np.asfortranarray, read_only, pd.DataFrame, np.ndarray.tolist),
    *(sp.csr_matrix, sp.csc_array, sp.lil_array, with_duplicates, with_wide_indices),
]


@pytest.mark.parametrize("storage", ["dense", "sparse"])
@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_array_gives_the_same_answer_and_is_left_alone(form, storage):
    whole = np.rint(3 * plain.table(storage)[0])
    given, column = form(whole), b[:, None].copy()
    before = repr(given), getattr(given, "nnz", 0)
    result = pdbench.solve(problems.lasso(given, column), max_epochs=60)
    assert_array_equal(result.x, pdbench.solve(problems.lasso(whole, b), max_epochs=60).x)
    assert (repr(given), getattr(given, "nnz", 0)) == before
    assert_array_equal(column.ravel(), b)


DEGENERATE = {
    "A = 0": (0 * A, b, {}),
    "A = 0, wide": (0 * A.T, b[:11], {}),
    "b = 0": (A, 0 * b, {}),
    "one row": (A[:1], b[:1], {}),
    "one column": (A[:, :1], b, {}),
    "x = 0": (A, b, {"lam": 1e9}),
}


def assert_cleanly_solved(result):
    assert result.status == "converged"
    assert np.isfinite(result.log.drop(columns=["rate", "event"]).to_numpy()).all()


@pytest.mark.parametrize("case", DEGENERATE)
@pytest.mark.parametrize("make", TABLE_PROBLEMS)
def test_degenerate_tables_are_solved(make, case):
    A, b, options = DEGENERATE[case]
    assert_cleanly_solved(pdbench.solve(make(A, b, **options)))


@pytest.mark.parametrize("make", [problems.tv_l1, problems.tv_l2])
@pytest.mark.parametrize("image", [A[:1], A[:, :1], np.full((4, 9), 0.3), [[0.5]]])
def test_degenerate_images_are_solved(make, image):
    assert_cleanly_solved(pdbench.solve(make(image)))


def test_an_optimal_start_is_recognised():
    first = pdbench.solve(problems.lasso(A, b), tol=1e-12)
    again = pdbench.solve(problems.lasso(A, b), x0=first.x, y0=first.y)
    assert_cleanly_solved(again)
    assert again.epochs == 0
    assert_array_equal(again.x, first.x)
    assert not pdbench.solve(problems.lasso(A, b), max_epochs=0).x.any()


@pytest.mark.parametrize("unit", [1e-8, 1e8])
def test_units_cause_no_false_convergence(unit):
    truth = pdbench.solve(problems.lasso(A, b), tol=1e-12)
    result = pdbench.solve(problems.lasso(unit * A, unit * b), **FIXED, s=unit)
    assert result.status == "converged"
    assert_allclose(result.objective / unit**2, truth.objective, rtol=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: problems.lasso(A, b[1:]), r"b has shape \(22,\), but A has 23 rows"),
        (lambda: problems.lasso(A[0], b), "A must have two dimensions"),
        (lambda: problems.lasso(A * np.nan, b), "A contains NaN"),
        (lambda: problems.lasso(sp.csr_array(A * 1j), b), "A must be an array of real"),
        (lambda: problems.lasso(A, b + 1j), "b must be an array of real"),
        (lambda: problems.lasso(A, b, lam=-1), "lam must be"),
        (lambda: problems.fused_lasso(A, b, lam_tv=np.nan), "lam_tv must be"),
        (lambda: problems.sparse_svm(A, np.arange(23) % 3), "two classes.*0, 1, 2"),
        (lambda: problems.sparse_svm(A, np.ones(23)), "two classes.*1: 1"),
        (lambda: problems.tv_l2(np.ones((4, 4, 3, 2))), "image must have two axes"),
        (lambda: problems.tv_l2([[np.nan]]), "image contains NaN"),
        (lambda: pdbench.solve("toy"), "problem must"),
        (lambda: pdbench.solve(problems.toy(), s=0), "s must be"),
        (lambda: pdbench.solve(problems.toy(), "pure_cb"), "Did you mean 'pure-cd'"),
        (lambda: pdbench.solve(problems.toy(), {"name": "tri-pd", "x": 1}), "unknown option"),
        (lambda: pdbench.solve(problems.toy(), max_epochs=1.5), "max_epochs must be"),
        (lambda: pdbench.solve(problems.toy(), x0=np.ones(3)), "x0 has shape"),
        (lambda: pdbench.solve(problems.toy(), threads=0), "threads must be"),
        (
            lambda: pdbench.solve(problems.toy(), "tri-pd", lambda step: -1),
            "returned -1 at epoch 1",
        ),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()


@pytest.mark.parametrize(("low", "high"), [(0, 1), (1, 2), (2, 4)])
def test_the_larger_label_is_the_positive_class(low, high):
    relabelled = pdbench.solve(problems.sparse_svm(A, np.where(b > 0, high, low)), max_epochs=50)
    assert_array_equal(relabelled.x, pdbench.solve(problems.sparse_svm(A, b), max_epochs=50).x)


@pytest.mark.parametrize("name", ["tv-l1", "tv-l2"])
def test_what_a_rule_reads_of_an_image_changes_no_bit(name):
    problem = plain.make(name).ours
    seen = {}

    def solve(every):
        def rule(step):
            if every and step.epoch % every == 0:
                read = step.step_norm, step.primal_residual, step.dual_residual
                assert seen.setdefault(step.epoch, read) == read
            return step.s

        return pdbench.solve(problem, "vu-condat", rule, 3, tol=0, max_epochs=45)

    unread, *others = map(solve, (0, 1, 4))
    for other in others:
        assert_array_equal(other.x, unread.x)
