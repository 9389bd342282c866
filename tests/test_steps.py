"""The conditions on step sizes, checked on the steps that the algorithms hold after each change."""

import numpy as np
import plain
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pdbench
from pdbench._kernels.program import evaluated

schedules = st.lists(st.floats(-6, 6).map(lambda power: 10**power), min_size=2, max_size=6)
each_problem = pytest.mark.parametrize("name", ["toy", "lasso", "fused-lasso"])


def both_steps(method):
    return method.metric.tau.value, method.metric.sigma[0].value


def steps_held(P, algorithm, schedule, read):
    found = []

    def rule(step):
        found.append(read(step._method))
        return schedule[step.epoch % len(schedule)]

    pdbench.solve(P.ours, algorithm, rule, schedule[0], tol=0, max_epochs=len(schedule))
    assert len(found) == len(schedule)
    return found


@each_problem
@given(schedules)
def test_vu_condat(name, schedule):
    P = plain.make(name)
    for tau, sigma in steps_held(P, "vu-condat", schedule, both_steps):
        assert 0.98 < tau * (sigma * P.norm**2 + P.L / 2) < 1


@each_problem
@given(schedules)
def test_tri_pd(name, schedule):
    P = plain.make(name)
    for tau, sigma in steps_held(P, "tri-pd", schedule, both_steps):
        assert 0.98 < max(tau * sigma * P.norm**2, tau * P.L / 2) < 1


@each_problem
@given(schedules)
def test_pure_cd(name, schedule):
    P = plain.make(name, "sparse")
    theta, lipschitz = np.count_nonzero(P.A, axis=1), (P.B**2).sum(axis=0)

    def read(method):
        return evaluated(method.metric.tau, P.A.shape[1]), evaluated(
            method.metric.sigma[0], len(P.A)
        )

    for tau, sigma in steps_held(P, "pure-cd", schedule, read):
        assert (tau * (lipschitz + (theta * sigma) @ P.A**2) < 1).all()
