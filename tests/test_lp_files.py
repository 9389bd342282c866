"""Files in CPLEX's LP format."""

import gzip
import re
from pathlib import Path

import pandas as pd
import pytest
from program_files import CAFE_LP, assert_same, optimum, parsed

import pdbench
from pdbench import datasets
from pdbench.datasets._sources import kind_of


def cafe(old, new):
    assert old in CAFE_LP
    return CAFE_LP.replace(old, new, 1)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("Minimize\n price:", "MIN"),
        ("Minimize", "  minimise \\ the price"),
        *(("Subject To", each) for each in ("st", "S.T.", "such  that", "Subject To:")),
        ("To\n", "To"),
        ("2 tea + 7 milk", "+2.tea+.7e1milk"),
        ("2 tea + 7 milk", "\n2\ntea\n+\n7\nmilk"),
        ("2 tea + 7 milk", "tea - -7 milk + 3 tea - 2 tea"),
        (">= 10", "=> +1e1"),
        (">= 10", "> 10"),
        ("10\n", "10 "),
        ("tea + milk >= 10", "tea + milk - 4 >= 6"),
        ("tea + milk >= 10", "10 <= tea + milk"),
        ("tea + milk >= 10", "10 <= tea + milk <= Infinity"),
        ("tea + milk >= 10", "1e30 >= tea + milk >= 10"),
        ("tea <= 4", "0 <= tea =< 4\n 0 <= milk <= +inf"),
        ("tea <= 4", "4 >= tea"),
        ("End", "bin\ngen\nsemi\nsos\nend\n\\ done"),
    ],
)
def test_each_spelling_is_the_same_program(old, new):
    program = parsed(cafe(old, new))
    assert_same(program, parsed(CAFE_LP))
    assert not program.notes


@pytest.mark.parametrize(
    ("old", "new", "best"),
    [
        ("", "", 50),
        ("Minimize", "Maximize", 7 * 40 / 3),
        ("7 milk", "7 milk - 8", 42),
        ("2 tea + 7 milk", "", 0),
        ("tea + 3 milk <= 40", "30 <= tea + 3 milk <= 40", 206 / 3),
        ("tea + 3 milk <= 40", "tea + 3 milk = 30", 206 / 3),
        ("\n fridge: tea + 3 milk <= 40", "\n - milk <= -7", 55),
        ("Bounds", " empty: <= 3\n zero: 0 >= -1\nBounds", 50),
        ("tea <= 4", "tea = 3", 55),
        ("tea <= 4", "milk free\n -inf <= tea <= 12", 10),
        ("End", "Generals\n tea milk\nEnd", 50),
        ("tea <= 4", "Binaries\n tea", 65),
        ("tea <= 4", "tea = 0\nBinaries\n tea", 70),
    ],
)
def test_the_optimum(old, new, best):
    assert optimum(parsed(cafe(old, new), relax=True)) == pytest.approx(best)


@pytest.mark.parametrize(
    "name", ["end", "bin", "gen", "st", "max", "bounds", "free", "e1", "info", "thé", "x[1,(a)]#0"]
)
def test_a_name_may_be_a_word_of_the_format(name):
    text = cafe(" cups: ", " ").replace("fridge", name).replace("tea", name)
    assert optimum(parsed(text)) == pytest.approx(50)
    binary = text.replace("End", f"binary\n {name}\ngen\nend")
    assert optimum(parsed(binary, relax=True)) == pytest.approx(65)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("3 milk", "[ tea * milk ]", "6: it has a quadratic constraint"),
        ("tea + 3", "b = 1 -> tea + 3", "6: it has an indicator"),
        ("End", "SOS\n s: S1:: tea:1 milk:2\nEnd", "9: it has SOS"),
        ("End", "Semi-Continuous\n tea\nEnd", "10: 'tea' is semi-continuous"),
        ("End", "Lazy Constraints\n tea <= 1\nEnd", "9: it has the section 'Lazy"),
        ("End", "General\n tea\nEnd", "10: 'tea' is an integer variable.*relax"),
        ("End", "Binary tea\nEnd", "9: 'tea' is an integer variable.*relax"),
        ("tea <= 4", "gen <= 4\nGeneral\ngen", "10: 'gen' may be the variable"),
        ("End\n", "", "8: it is cut short"),
        ("<= 4\nEnd\n", "<", "8: it is cut short"),
        ("End", "End\nBounds\n milk <= 1", "10: 'Bounds' is out of place"),
        ("Minimize\n", "", "2: 'price' is out of place. Write Minimize"),
        ("Minimize\n price:", "min:", "2: this is lp_solve's format"),
        ("Subject To", "Subjet To", "4: 'Subjet' is out of place"),
        ("Bounds", "Bonds", "8: 'tea' is out of place.*on line 7"),
        (">= 10", ">=", "6: 'fridge' is out of place. Write a number.*on line 5"),
        (">= 10", ">= 10 milk", "5: 'milk' is out of place.*on the left"),
        (">= 10", ">= 10 + milk", r"5: '\+ milk' is out of place.*on the left"),
        ("3 milk", "3,5 milk", "6: ',' is out of place"),
        ("3 milk", "3 2nd", "6: '2' is out of place.*no name with a digit"),
        ("3 milk", "3 * milk", r"6: '\*' is out of place"),
        ("3 milk", "3 (milk + tea)", r"6: '\(' is out of place"),
        ("+ 3 milk", "−milk", "6: '−' is out of place"),
        ("3 milk", "3 milk(a-b)", r"6: 'milk\(a' is not a whole name"),
        ("7 milk", "7 milk;", "3: 'milk;' is not a whole name"),
        ("3 milk", "1e999 milk", "6: a term of the row 'fridge' is infinite"),
        ("7 milk", "1e30 milk", "3: the cost of 'milk' is infinite"),
        ("tea <= 4", "1 <= tea >= 4", "8: its two relations make no range"),
        ("tea <= 4", "2 tea <= 4", "8: 'tea' is out of place"),
    ],
)
def test_a_refusal_names_the_line(old, new, message):
    with pytest.raises(ValueError, match=f"^line {message}"):
        parsed(cafe(old, new))


@pytest.mark.parametrize(
    ("old", "new", "note"),
    [
        ("tea <= 4", "tea <= 9\n tea <= 4", "line 9: a bound of 'tea' is given twice"),
        ("tea <= 4", "tea <= 4\n mlik <= 1", "line 9: 'mlik' is in no row"),
        ("3 milk", "milk/2", "line 6: 'milk/2' is taken as a name"),
    ],
)
def test_what_may_be_a_slip_is_noted(old, new, note):
    program = parsed(cafe(old, new))
    assert optimum(program) == pytest.approx(50)
    assert re.match(note, *program.notes)


def test_it_is_taken_wherever_mps_is(cli, spec):
    Path("a.lp").write_text(CAFE_LP, "utf-16", newline="\r\n")
    Path("B.LP.GZ").write_bytes(gzip.compress(CAFE_LP.encode()))
    assert pdbench.solve(datasets.load_program("a.lp")).objective == pytest.approx(50, 1e-5)
    cli("solve", "lp", "B.LP.GZ", "--output", "x.csv")
    answer = pd.read_csv("x.csv", index_col="name")["value"].to_dict()
    assert answer == pytest.approx({"tea": 4, "milk": 6}, 1e-4)
    cli("run", spec('problem: lp\ndataset: ["*.lp", B.LP.GZ]'))
    runs = pd.read_parquet("results/mine/summary.parquet")
    assert list(runs.objective) == pytest.approx([50, 50], 1e-5)
    kinds = [kind_of(Path(name)) for name in ("a.lp", "B.LP.GZ", "a.lp.csv")]
    assert kinds == ["program", "program", "table"]
