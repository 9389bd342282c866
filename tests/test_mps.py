"""MPS files as people save them."""

import gzip
from pathlib import Path

import numpy as np
import pytest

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
        (FIXED.replace("ENDATA", "QUADOBJ\n    X X 2.0\nENDATA"), "quadratic"),
        (FIXED.replace("ENDATA", "QCMATRIX UNDER\n    X X 2.0\nENDATA"), "line 28: it has a quadratic constraint"),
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
