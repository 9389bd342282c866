"""HiGHS and PDLP get our problem and our limits, and say why they stopped."""

import math
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose
from test_programs import random_program

from pdbench import problems
from pdbench._algorithms.method import Setup
from pdbench._algorithms.rivals import pdlp
from pdbench._algorithms.rivals.highs import Highs
from pdbench._algorithms.rivals.pdlp import Pdlp
from pdbench._model.measures import Measures
from pdbench._model.program import ConvexProgram
from pdbench._model.workspace import Workspace

RIVALS = pytest.mark.parametrize("kind", [Highs, partial(Highs, solver="ipm"), Pdlp])


def after_a_run(kind, program, threads=1, **limits):
    workspace = Workspace(program, threads)
    rival = kind(Setup(workspace, Measures(workspace), workspace.point(), s=1, **limits))
    rival.advance(10_000)
    return rival


@RIVALS
def test_a_solved_program_has_no_claim(kind):
    assert after_a_run(kind, problems.linear_program(*random_program(1))).claim is None


@pytest.mark.parametrize(
    ("kind", "unit"), [(Highs, 1), (Highs, 1e-14), (partial(Highs, solver="ipm"), 1), (Pdlp, 1)]
)
def test_the_ray_of_an_infeasible_program_is_a_direction_of_our_y(kind, unit):
    A = np.array([[unit, unit], [1, 2]])
    program = problems.linear_program([1, 1], A, [3 * unit, -math.inf], [math.inf, 2])
    claimed, y = after_a_run(kind, program).claim
    assert claimed == "infeasible"
    y = y / abs(y[1])
    # For x ≥ 0, ⟨y, Ax⟩ is at least 0. Within the rows' bounds it is below 0.
    assert y[0] < 0 < y[1] and (A.T @ y).min() >= -1e-7
    assert y @ [3 * unit, 2] < -1e-3


@RIVALS
@pytest.mark.parametrize("sense", [1, -1])
def test_the_ray_of_an_unbounded_program_is_a_direction_of_x(kind, sense):
    program = ConvexProgram([-sense, 0], [[4, -1]], 3, 3, maximise=sense < 0)
    claimed, direction = after_a_run(kind, program).claim
    assert claimed == "unbounded"
    assert_allclose(direction / np.abs(direction).max(), [0.25, 1], rtol=1e-6)


@RIVALS
def test_it_stops_at_our_limit_on_time(kind):
    rival = after_a_run(kind, problems.linear_program(*random_program(1)), most_seconds=1e-12)
    assert rival.claim == ("max-seconds", None)


def test_highs_gets_our_threads_whatever_ran_before(monkeypatch):
    import highspy

    run, seen = highspy.Highs.run, []

    def watched(highs):
        seen.append(highs.getOptions().threads)
        return run(highs)

    monkeypatch.setattr(highspy.Highs, "run", watched)
    program = problems.linear_program([1], [[2]], 6, 6)
    answers = [after_a_run(Highs, program, threads).handed_in[0][0] for threads in (2, 1, 3)]
    assert (seen, answers) == ([2, 1, 3], [3, 3, 3])


def test_pdlp_gets_our_threads_and_the_same_iterates(monkeypatch):
    library = pdlp._modules()[0]
    solve, seen = library.primal_dual_hybrid_gradient, []

    def watched(program, settings):
        seen.append(settings.num_threads)
        settings.termination_criteria.iteration_limit = 50
        return solve(program, settings)

    monkeypatch.setattr(library, "primal_dual_hybrid_gradient", watched)
    program = problems.linear_program(*random_program(1))
    after_a_run(Pdlp, program, threads=2)
    monkeypatch.setattr(pdlp, "_ENTRIES_A_SHARD", 20)
    one, two = (after_a_run(Pdlp, program, threads).handed_in[0] for threads in (1, 2))
    assert seen == [1, 1, 2]
    assert one.tolist() == two.tolist()


@pytest.mark.parametrize("entry", [1e-10, 1e-14, 1e16])
def test_highs_keeps_entries_of_any_size(entry):
    x, y = after_a_run(Highs, problems.linear_program([1], [[entry]], 1, math.inf)).handed_in
    assert_allclose([x[0], y[0]], [1 / entry, -1 / entry])


def test_highs_keeps_a_tiny_entry_beside_a_plain_one():
    program = problems.linear_program([1, 0], [[1, 1e-13]], 3, math.inf, upper=[math.inf, 1e13])
    assert after_a_run(Highs, program).handed_in[0][0] == pytest.approx(2)


def test_highs_takes_a_large_cost_as_finite():
    program = problems.linear_program([1e21, 3e21], [[1, 1]], 1, math.inf, upper=[0.75, 1])
    assert_allclose(after_a_run(Highs, program).handed_in[0], [0.75, 0.25])


def test_highs_takes_a_large_bound_as_finite():
    median = problems.quantile(np.ones((3, 1)), [1e21, 2e21, 3e21], 0.01, 0.5)
    assert after_a_run(Highs, median).handed_in[0][0] == pytest.approx(2e21)


@pytest.mark.parametrize(("kind", "entry"), [(Highs, 1e-40), (Pdlp, 1e60)])
def test_a_program_that_it_cannot_take_is_refused(kind, entry):
    with pytest.raises(ValueError, match="cannot solve this problem"):
        after_a_run(kind, problems.linear_program([1, 1], [[1, entry]], 1, 1))
