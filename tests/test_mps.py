"""MPS files as people save them."""

import gzip
import os
import re
from pathlib import Path

import numpy as np
import pytest
from program_files import CAFE_MPS, assert_same, by_highs, optimum, parsed

import pdbench
from pdbench import datasets
from pdbench.datasets._sources import read_program

inf = np.inf
FIXED = """\
NAME          EVERYTHING
ROWS
 N  COST
 L  UNDER
 G  OVER
 E  WIDE
 E  NARROW
 L  EMPTY
COLUMNS
    X         COST               1.0   UNDER              1.0
    X         OVER               2.0
    Y         COST               2.0   WIDE               1.0
    Z         COST              -1.0   NARROW             3.0
    IDLE      COST               0.0
RHS
    RHS       COST              -7.0   UNDER              4.0
    RHS       OVER               1.0   WIDE              -2.0
    RHS       NARROW             6.0
RANGES
    RNG       UNDER              2.5   WIDE               5.0
    RNG       NARROW            -3.0
BOUNDS
 LO BND       X                 -5.0
 UP BND       X                 1e30
 FR BND       Y
 LO BND       Z                -1e20
 UP BND       Z                  9.0
ENDATA
"""
FREE = "".join(
    " " * line.startswith(" ") + "\t".join(line.split()) + "\n" for line in FIXED.splitlines()
)
EXPECTED = (
    [1, 2, -1, 0],
    [[1, 0, 0, 0], [2, 0, 0, 0], [0, 1, 0, 0], [0, 0, 3, 0], [0, 0, 0, 0]],
    [1.5, 1, -2, 3, -inf],
    [4, inf, 3, 6, 0],
    [-5, -inf, -inf, 0],
    [inf, inf, 9, inf],
)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="my modèl.mps"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (FIXED, "a.mps"),
        (FREE, "A.MPS"),
        (FIXED.replace("IDLE", "ID E"), "spaces in a name.mps"),
        (gzip.compress(FIXED.encode()), "a.Mps.GZ"),
        (gzip.compress(FREE.encode()), "a.lp"),
        (FIXED.replace("\n", "\r\n"), "a"),
        (FIXED.encode("utf-8-sig"), "a.mps"),
        (FIXED.encode("utf-16"), "a.mps"),
        ("* café\n\n" + FIXED.rstrip(), "a.mps"),
    ],
)
def test_each_form_is_the_same_program(content, name, saved):
    (c, A, *bounds), keywords, _ = read_program(saved(content, name))
    for found, expected in zip((c, A.toarray(), *bounds), EXPECTED, strict=True):
        np.testing.assert_array_equal(found, expected)
    assert (keywords["offset"], keywords["maximise"]) == (7, False)


@pytest.mark.parametrize(
    ("sense", "best"),
    [
        ("", 2.5),
        ("OBJSENSE\n    MIN\n", 2.5),
        ("OBJSENSE\n    MAX\n", 16),
        ("OBJSENSE MAX\n", 16),
        ("*SENSE:Maximize\n", 16),
        ("OBJSENSE MAXIMIZE\n", 16),
        ("objsense\n* profit\n maximise\n", 16),
    ],
)
@pytest.mark.parametrize("text", [FIXED, FIXED.replace("IDLE", "ID E")], ids=["plain", "spaces"])
def test_the_objective_is_in_the_files_own_sense(text, sense, best, saved):
    result = pdbench.solve(datasets.load_mps(saved(text.replace("ROWS", f"{sense}ROWS"))))
    assert result.status == "converged"
    assert result.objective == result.log.objective.iloc[-1] == pytest.approx(best, rel=1e-5)


MARKED = FIXED.replace("    Z   ", "    M 'MARKER' 'INTORG'\n    Z   ", 1).replace(
    "    IDLE", "    M 'MARKER' 'INTEND'\n    IDLE"
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (MARKED, "'Z' is an integer variable.*relax"),
        (FIXED.replace("FR BND", "BV BND"), "'Y' is an integer"),
        (FIXED.replace("UP BND       Z", "SC BND       Z"), "semi-continuous"),
        (
            FIXED.replace("ENDATA", "QCMATRIX UNDER\n    X X 2.0\nENDATA"),
            "line 28: it has a quadratic constraint",
        ),
        (FIXED[: FIXED.index("RANGES")], "cut short"),
        (gzip.compress(FIXED.encode())[:-20], "cut short"),
        (FIXED.replace("3.0\n", "3,0\n", 1), "3,0"),
        (FIXED.replace("X         OVER", "X         OVRE"), "OVRE"),
        (FIXED.replace("X         OVER ", "X         UNDER"), "line 11: 'X' has two values"),
        (FIXED.replace("ROWS", "OBJSENSE\n BIGGEST\nROWS"), "OBJSENSE 'biggest'"),
        (FIXED.replace("ROWS", "OBJNAME\n OTHER\nROWS"), "OBJNAME"),
        (FIXED.replace("ROWS", "MAXIMIZE\nROWS"), "line 2.*no section"),
        ("<html>Not found</html>", "not an MPS file"),
        ("", "not an MPS file"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_what_would_be_solved_as_something_else_is_refused(content, message, saved):
    with pytest.raises(ValueError, match=f"my modèl.mps.*{message}"):
        datasets.load_mps(saved(content))


def test_relax(saved, cli, spec):
    path = saved(MARKED)
    assert pdbench.solve(datasets.load_mps(path, relax=True)).objective == pytest.approx(2.5, 1e-5)
    assert "converged" in cli("solve", "lp", path, "--relax").stdout
    cli("run", spec(f"problem: lp\ndataset: {{path: {path.name}, relax: true}}"))
    assert Path("results/mine/summary.parquet").exists()


def test_crossed_bounds_are_infeasible(saved):
    result = pdbench.solve(datasets.load_mps(saved(FIXED.replace("1e30", "-6.0"))))
    assert result.status == "infeasible"
    assert "'X' must be at least -5 and at most -6" in result.message


BOUND = " UP BND       TEA                  4\n"
LIMITS = "    RHS       CUPS                10   FRIDGE              40\n"
in_both_forms = pytest.mark.parametrize("name", ["TEA", "T A"], ids=["free", "fixed"])


def cafe(old, new, name):
    assert old in CAFE_MPS
    return CAFE_MPS.replace(old, new, 1).replace("TEA", name)


@in_both_forms
@pytest.mark.parametrize(
    ("old", "new", "best", "note"),
    [
        ("       2 ", "20.0D-01 ", 50, ""),
        ("RHS\n", "RANGES\n    RNG       FRIDGE              10\nRHS\n", 206 / 3, ""),
        ("RHS       CUPS", "CUPS      CUPS", 50, ""),
        ("RHS       CUPS", "          CUPS", 50, ""),
        ("RHS       CUPS", "MY RHS    CUPS", 50, ""),
        ("UP BND", "up    ", 50, ""),
        ("BOUNDS", "  bounds", 50, ""),
        ("FRIDGE               3", "FRIDGE               3   $ litres", 50, ""),
        ("ROWS\n", "OBJNAME\n PRICE\nROWS\n N  OTHER\n", 50, "line 5: the N row 'OTHER'"),
        ("ENDATA", "OBJSENSE\n MAX\nENDATA", 7 * 40 / 3, ""),
        (BOUND, BOUND + BOUND.replace("4", "5"), 45, "line 15: a bound of 'T.A' is given twice"),
        (BOUND, BOUND.replace("UP", "LO") + BOUND.replace("UP", "FX"), 50, ""),
        (BOUND, BOUND + " FR BND       IDLE\n MI BND       MORE\n", 50, "line 15: 'IDLE'.*1 more"),
        (LIMITS, " A CUPS 10\n B FRIDGE 40\n", 50, "line 13: RHS has a further set, 'B'"),
        (BOUND, BOUND + " LO OTHER MILK 7\n", 55, "line 15: BOUNDS has a further set"),
        ("NAME", "Our cafe\nNAME", 50, "line 1: 'Our cafe' is in no section"),
        ("ENDATA", "ENDATA\nSent by mail", 50, "line 16: 'Sent by mail' comes after ENDATA"),
    ],
)
def test_a_file_is_read_as_it_was_meant(old, new, best, note, name):
    program = parsed(cafe(old, new, name))
    assert optimum(program) == pytest.approx(best)
    assert program.keywords["names"][0] == name
    assert len(program.notes) == bool(note) and re.match(note, "".join(program.notes))


@in_both_forms
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            "ENDATA",
            "ENDATA\nNAME CAFE\nQUADOBJ\n MILK MILK 1\nENDATA",
            "17: QUADOBJ comes after ENDATA",
        ),
        ("ENDATA", "QSECTION CUPS\n MILK MILK 1\nENDATA", "15: it has a quadratic constraint"),
        ("ENDATA", "SOS\n S1 SOS\n MILK 1\nENDATA", "15: it has SOS"),
        ("ENDATA", "INDICATORS\n IF CUPS MILK 1\nENDATA", "15: it has indicator"),
        ("ENDATA", "ENDATA\n" + CAFE_MPS, "17: ROWS comes after ENDATA"),
        ("RHS\n", " M 'MARKER' 'SOSORG'\nRHS\n", "11: it has the marker"),
        ("BOUNDS", "BOUNDS\nENDATA", "16: ENDATA comes after ENDATA"),
        ("COLUMNS", " N  OTHER\nOBJNAME OTHER\nCOLUMNS", "7: OBJNAME comes after ROWS"),
        ("RHS\n", "RSH\n", "11: 'RSH' is neither a section"),
        ("ROWS", "SENSE MAX\nROWS", "2: 'SENSE MAX' is no section.*OBJSENSE"),
        ("ROWS", "OBJSENSE\nROWS", "3: OBJSENSE has nothing under it"),
        ("ROWS", "OBJSENSE MAX\nOBJSENSE MIN\nROWS", "3: OBJSENSE is both"),
        ("FRIDGE              40", "FRIDGE", "12: .* a word missing"),
        ("FRIDGE               3", "FRIDGE", "10: .* a word missing"),
        ("TEA                  4", "TEA", "14: .* a word missing"),
        ("TEA                  4", "                     4", "14: .* a word missing"),
        *(("  40", word, f"12: '{word}' is not a number") for word in ("4,00", "4_00", "40kg")),
        ("  40", " nan", "12: 'nan' is not a number"),
        ("   3\n", " inf\n", "10: a coefficient of 'MILK' is infinite"),
        ("   7 ", "1e30 ", "9: the cost of 'MILK' is infinite"),
        (" L  FRIDGE", " L  CUPS", "5: two rows are called 'CUPS'"),
        (" L  FRIDGE", " X  FRIDGE", "5: .* N, E, L or G"),
        ("RHS\n", "    TEA       CUPS                 1\nRHS\n", "11: 'T.A' comes again"),
        (LIMITS, LIMITS + " OTHER CUPS 11\n", "13: RHS gives the row 'CUPS' two values"),
        ("BOUNDS", "RANGES\n R PRICE 1\nBOUNDS", "14: the N row 'PRICE' can have no range"),
        (BOUND, BOUND + " UP OTHER     TEA                  5\n", "15: two sets give"),
        ("UP BND", "XX BND", "14: 'XX' is no section, and no type of bound"),
        ("UP BND", "SC BND", "14: 'T.A' is semi-continuous"),
        ("ENDATA\n", "", "14: it is cut short"),
    ],
    ids=lambda value: value[:24],
)
def test_a_refusal_names_the_line(old, new, message, name):
    with pytest.raises(ValueError, match=f"^line {message}"):
        parsed(cafe(old, new, name), relax=True)


@in_both_forms
@pytest.mark.parametrize(
    ("old", "new", "relaxed"),
    [
        ("UP BND", "UI BND", 50),
        (BOUND, " BV BND       TEA\n", 65),
        ("UP BND", "LI BND", 20),
        ("COLUMNS\n", "COLUMNS\n M 'MARKER' 'INTORG'\n", None),
    ],
)
def test_integers_need_relax(old, new, relaxed, name):
    with pytest.raises(ValueError, match=f"line .*'{name}' is an integer variable.*relax"):
        parsed(cafe(old, new, name))
    program = parsed(cafe(old, new, name), relax=True)
    if relaxed:
        assert optimum(program) == pytest.approx(relaxed)
    else:
        assert list(program.arrays[-1]) == [4, 1]
        assert "'MILK' has no bounds, so it is held between 0 and 1" in program.notes[0]


@pytest.mark.parametrize("name", ["NAME", "RHS", "ENDATA", "MAX", "OBJSENSE", "1", "$"])
def test_a_name_may_be_a_word_of_the_format(name):
    for old in ("MILK", "FRIDGE"):
        assert optimum(parsed(CAFE_MPS.replace(old, name))) == pytest.approx(50)


def test_a_tiny_entry_is_kept():
    assert parsed(cafe("     3\n", "1e-15\n", "TEA")).arrays[1][1, 1] == 1e-15


def test_a_negative_upper_bound_leaves_the_lower_one_and_says_so():
    program = parsed(cafe(" 4\n", "-4\n", "TEA"))
    assert (program.arrays[-2][0], program.arrays[-1][0]) == (0, -4)
    assert "'TEA' has an upper bound below 0" in program.notes[0]


def test_a_note_reaches_the_user(saved, cli, spec, caplog):
    path = saved(cafe(BOUND, BOUND + BOUND.replace("4", "5"), "TEA"))
    note = "line 15: a bound of 'TEA' is given twice. The later one is used"
    datasets.load_program(path)
    assert caplog.messages == [f"{path}: {note}"]
    for command in (["solve", "lp", path], ["run", spec(f"problem: lp\ndataset: {path.name}")]):
        ended = cli(*command)
        assert (ended.stdout + ended.stderr).count(note) == 1


@pytest.mark.parametrize("collection", ["netlib", "infeasible"])
def test_netlib_is_read_as_highs_reads_it(collection, saved):
    paths = sorted(Path(os.environ.get("PDBENCH_DATA", "datasets"), collection).glob("*.mps.gz"))
    if not paths:
        pytest.skip(f"{collection} is not in PDBENCH_DATA")
    for path in paths:
        program = read_program(path)
        assert_same(program, by_highs(saved(gzip.decompress(path.read_bytes()), "a.mps")))
        assert not program.notes
