"""A user's rule that reads and sets the s of each term."""

import math

import numpy as np
import pytest

import pdbench
from pdbench import Problem, functions

RNG = np.random.default_rng(0)
A1, A2, B = RNG.normal(size=(8, 5)), 30 * RNG.normal(size=(3, 5)), RNG.normal(size=8)
ROOT_GAMMA = math.sqrt(0.99)


def stack():
    terms = [functions.SquaredDistance(B), functions.L1(0.01)]
    return Problem(functions.L1(0.1), terms, [A1, A2])


def plain(answers):
    """Vũ–Condat from s = 1, with an answer of the rule after each step."""
    L = np.array([np.linalg.norm(A, 2) for A in (A1, A2)])
    whole = np.linalg.norm(np.vstack([A1, A2]), 2)
    x, y1, y2, s, by_term = np.zeros(5), np.zeros(8), np.zeros(3), np.ones(2), False
    for answer in answers:
        sigma = ROOT_GAMMA * s / (L if by_term else whole)
        tau = ROOT_GAMMA / (s @ L if by_term else s[0] * whole)
        new1 = (y1 + sigma[0] * (A1 @ x - B)) / (1 + sigma[0])
        new2 = np.clip(y2 + sigma[1] * A2 @ x, -0.01, 0.01)
        v = x - tau * (A1.T @ (2 * new1 - y1) + A2.T @ (2 * new2 - y2))
        x, y1, y2 = np.sign(v) * np.maximum(abs(v) - 0.1 * tau, 0), new1, new2
        by_term |= np.ndim(answer) == 1
        s = np.array(answer) if np.ndim(answer) else s * answer / s[0]
    return x


@pytest.mark.parametrize(
    "answers",
    [
        [2.0, 0.5, 3.0, 3.0, 1.0, 1.0],
        [[1.0, 1.0]] * 6,
        [2.0, (2, 0.1), np.array([0.5, 0.2]), 4.0, [4.0, 0.01], 1.0],
    ],
)
def test_the_steps_are_those_of_the_formulas(answers):
    def rule(step):
        return answers[step.epoch - 1]

    result = pdbench.solve(stack(), "vu-condat", rule, tol=0, max_epochs=6)
    assert result.x.any()
    np.testing.assert_allclose(result.x, plain(answers), rtol=1e-5)


@pytest.mark.parametrize("algorithm", ["vu-condat", "tri-pd", "halpern", "rapdhg", "spdhg"])
def test_a_rule_sees_what_it_set_and_the_run_converges(algorithm):
    seen = []

    def rule(step):
        seen.append((step.each_s, step.each_y, step.y))
        return 2.0, 0.01

    result = pdbench.solve(stack(), algorithm, rule)
    assert result.status == "converged"
    assert result.objective == pytest.approx(pdbench.solve(stack()).objective, 1e-5)
    assert [each_s for each_s, *_ in seen[:2]] == [(1, 1), (2, 0.01)]
    _, (y1, y2), y = seen[-1]
    assert (len(y1), len(y2)) == (8, 3)
    assert [*y1, *y2] == [*y]
    assert result.log[["s_1", "s_2"]].iloc[-1].tolist() == [2, 0.01]


@pytest.mark.parametrize("algorithm", ["vu-condat", "pure-cd"])
def test_a_list_of_one_is_a_number(algorithm):
    listed, bare = (
        pdbench.solve(pdbench.problems.toy(), algorithm, rule, max_epochs=20)
        for rule in (lambda step: [1.1 * s for s in step.each_s], lambda step: 1.1 * step.s)
    )
    np.testing.assert_array_equal(listed.x, bare.x)


def test_restarts_can_be_seen():
    def restarts(algorithm):
        epochs = []

        def rule(step):
            if step.restarted:
                epochs.append(step.epoch)
            return step.s

        pdbench.solve(pdbench.problems.toy(), algorithm, rule, tol=0, max_epochs=100)
        return epochs

    assert restarts("vu-condat") == []
    assert 3 <= len(restarts("halpern")) <= 30


@pytest.mark.parametrize(
    ("algorithm", "answer", "message"),
    [
        ("vu-condat", [1.0], r"returned \[1.0\] at epoch 1: .* this problem has 2"),
        ("halpern", (1, 2, 3), "one for each term"),
        ("vu-condat", [1.0, math.nan], r"returned \[1.0, nan\] at epoch 1: s must be finite"),
        ("vu-condat", np.array([0.0, 1]), "above 0"),
        ("vu-condat", np.ones((2, 2)), "above 0"),
        ("vu-condat", "12", "above 0"),
        ("malitsky-pock", [1.0, 1.0], "malitsky-pock has no s to choose"),
    ],
)
def test_a_bad_answer_is_named(algorithm, answer, message):
    with pytest.raises(ValueError, match=message):
        pdbench.solve(stack(), algorithm, lambda step: answer)
