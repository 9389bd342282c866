"""Programs against NumPy, which does one statement at a time."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pdbench._kernels import formulas as fm
from pdbench._kernels import schedule
from pdbench._kernels.formulas import Stored, Variable, assign, total, when
from pdbench._kernels.program import Program, Reading, evaluated
from pdbench._kernels.stages import called

HALO = 3000
# (target, source, shift, other source, what else it reads)
statements = st.tuples(
    st.integers(0, 2),
    st.integers(1, 2),
    st.sampled_from([0, 0, 1, -1, 70, -HALO]),
    st.integers(0, 2),
    st.sampled_from([None, None, None, "total", "python"]),
)


@given(
    st.lists(statements, min_size=1, max_size=5),
    st.sampled_from([1, 7, 2048, 2049, 40_001]),
    st.sampled_from([1, 3]),
    st.sampled_from([1, 13]),
)
def test_fusing_and_staggering_keep_the_order_of_statements(lines, size, threads, times):
    ours = [fm.padded(size, HALO) for _ in range(3)]
    for k, each in enumerate(ours):
        each.array[:] = np.random.default_rng(k).normal(size=size)
    theirs, stages = [each.buffer.copy() for each in ours], []
    for target, step, shift, other, extra in lines:
        v = 0.5 * fm.shifted(ours[(target + step) % 3], shift) - 0.4 * ours[other]
        v = v + fm.total(ours[other]) / size if extra == "total" else v
        stages += fm.assign(ours[target], called(size, np.tanh, v) if extra == "python" else v)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(schedule, "WORK_PER_THREAD", 1)
        Program(stages, threads).run(times)
    for target, step, shift, other, extra in lines * times:
        inner = theirs[other][HALO:-HALO]
        v = 0.5 * theirs[(target + step) % 3][HALO + shift :][:size] - 0.4 * inner
        v = v + inner.mean() if extra == "total" else v
        theirs[target][HALO:-HALO] = np.tanh(v) if extra == "python" else v
    assert_allclose([each.buffer for each in ours], theirs, atol=1e-11)


def test_sums_of_single_precision_are_in_double():
    v = np.random.default_rng(0).random(100_001).astype(np.float32)
    found = Reading([fm.total(fm.Stored(v) * v), fm.largest(fm.Stored(v))])()
    assert found == [pytest.approx((v.astype(float) ** 2).sum(), rel=1e-14), v.max()]


def test_nan_survives_a_clip_but_not_a_maximum_of_entries():
    v = fm.Stored(np.array([np.nan, -2, 0.5, 3] * 3))
    assert_array_equal(evaluated(fm.clip(v, 0.0, 1.0), 12), [np.nan, 0, 0.5, 1] * 3)
    assert Reading([fm.largest(v), fm.largest(fm.Planes(fm.planes(v, 4)))])() == [3, 3]


def test_variables_and_flags_are_read_at_each_run():
    out, factor, flag = fm.Stored(np.ones(9)), fm.Variable(2.0), fm.Variable()
    program = Program(fm.assign(out, factor * out) + fm.when(flag, fm.assign(out, out + 1)))
    program.run()
    factor.value = flag.value = 3.0
    program.run(2)
    assert out.array.tolist() == [22] * 9


@pytest.mark.parametrize(
    ("wrong", "said"),
    [
        (lambda v: 1 if v > 0 else 0, "cannot decide an `if`"),
        (lambda v: max(v, 0.0), "cannot decide an `if`"),
        (lambda v: v + np.arange(3), "not int64"),
        (lambda v: v + np.ones(3, np.int8), "int8"),
        (lambda v: v + np.ones((3, 1)), "flat"),
        (lambda v: v + np.ones(4), "of 3 and of 4 entries"),
        (lambda v: (v > 0) * v, "a comparison is not a number"),
        (lambda v: assign(v + 1, v), "only an array or a variable"),
        (lambda v: assign(np.ones(4), v), "3 entries cannot be assigned to 4"),
    ],
)
def test_a_wrong_use_fails_where_it_is_written(wrong, said):
    with pytest.raises((TypeError, ValueError), match=said):
        wrong(Stored(np.ones(3)))


def test_when_skips_a_call_to_python_and_all_that_its_stages_need():
    calls, flag, v, out = [], Variable(), Stored(np.ones(3)), Variable()
    doubled = called(3, lambda array: calls.append(1) or 2 * array, v)
    program = Program(when(flag, assign(out, total(doubled) + 1)))
    program.run(2)
    assert (calls, out.value) == ([], 0)
    flag.value = 1
    program.run()
    assert (calls, out.value) == ([1], 7)


def test_a_shared_part_is_written_down_and_compiled_once():
    squares = np.arange(1.0, 7.0)
    root = v = Stored(squares)
    for _ in range(40):  # expanded, this would have 3⁴⁰ leaves
        root = root - (root * root - v) / (2 * root)
    assert len(root.leaves) < 200
    assert evaluated(root.window(1, 4), 4) == pytest.approx(np.sqrt(squares[1:5]))
