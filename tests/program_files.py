"""What the tests of program files share: a small program, and HiGHS as the second opinion."""

import highspy
import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp

from pdbench.datasets._programs import Program, parse_program

# Both are: minimise 2 tea + 7 milk, with tea ≤ 4. The optimum is 2·4 + 7·6 = 50.
CAFE_MPS = """\
NAME          CAFE
ROWS
 N  PRICE
 G  CUPS
 L  FRIDGE
COLUMNS
    TEA       PRICE                2   CUPS                 1
    TEA       FRIDGE               1
    MILK      PRICE                7   CUPS                 1
    MILK      FRIDGE               3
RHS
    RHS       CUPS                10   FRIDGE              40
BOUNDS
 UP BND       TEA                  4
ENDATA
"""
CAFE_LP = """\
\\ A café
Minimize
 price: 2 tea + 7 milk
Subject To
 cups: tea + milk >= 10
 fridge: tea + 3 milk <= 40
Bounds
 tea <= 4
End
"""


def parsed(text, relax=False):
    return parse_program(text, relax)


def optimum(program):
    (c, A, row_lower, row_upper, lower, upper), keywords, _ = program
    sense = -1 if keywords["maximise"] else 1
    rows = LinearConstraint(A, row_lower, row_upper)
    found = milp(sense * c, constraints=rows, bounds=Bounds(lower, upper))
    assert found.success, found.message
    return sense * found.fun + keywords["offset"]


def highs_with(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    return highs


def by_highs(path):
    lp = highs_with(path).getLp()
    entries = lp.a_matrix_
    A = sp.csc_array((entries.value_, entries.index_, entries.start_), (lp.num_row_, lp.num_col_))
    bounds = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    objective = {"offset": lp.offset_, "maximise": lp.sense_ == highspy.ObjSense.kMaximize}
    names = {"names": lp.col_names_, "row_names": lp.row_names_}
    return Program((lp.col_cost_, A, *bounds), objective | names)


def assert_same(found, expected):
    assert found.keywords == expected.keywords
    for ours, theirs in zip(found.arrays, expected.arrays, strict=True):
        if sp.issparse(ours):
            assert ours.shape == theirs.shape and (ours != theirs).nnz == 0
        else:
            np.testing.assert_array_equal(ours, theirs)
