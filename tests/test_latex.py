"""The LaTeX of tables, as pdflatex sets it."""

import pytest
from typeset import typeset

from pdbench._reporting.grids import Grid, as_latex, written

LABELS = [
    "τσ < 1/‖A‖², λ₁ ≥ ½ µ",
    "Vũ–Condat, Łukasz, Ørsted, naïve",
    r"$x_1$ & 50% #1 ~^\end{table} {",
    '[a] *b "c" --d !`e',
    "步长 🙂 шаг",
    "W" * 60,
    "experiments/of_last_winter/my_rules.py:AVeryLongNameOfARule (gain=0.1, decay=0.95)",
]


def test_a_table_of_users_labels_and_many_s_fits_the_page(cli, spec):
    entries = "".join(f"\n  - {{label: '{label}'}}" for label in LABELS)
    text = "title: Ω & ω_1\nproblem: {name: toy, n: 5}\nalgorithm: vu-condat\nstrategy: constant\n"
    text += f"s: {{from: 1e-3, to: 1e3, per_decade: 2}}\nstop: {{max_epochs: 2000}}\nruns:{entries}"
    cli("run", spec(text))
    source = cli("table", "mine", "--format", "latex").stdout
    assert typeset(source) >= 1
    assert r"\caption{$\Omega$ \& $\omega$\_1: toy (n=5)}" in source
    assert r"$\tau$$\sigma$ \textless{} 1/$\Vert$A$\Vert$\textsuperscript{2}" in source
    assert r"V\~{u}--Condat, \L{}ukasz" in source
    assert "{[}U+6B65]" in source
    assert source.count("s = ") == 13


def test_any_character_compiles():
    characters = [*map(chr, range(0x530)), *map(chr, range(0x1D00, 0x2300))]
    rows = [["".join(characters[k : k + 8]), "1"] for k in range(0, len(characters), 8)]
    assert typeset(written([Grid("all", ["text", "number"], rows)], "latex")) > 1


def test_a_long_table_goes_on_and_loses_no_cell():
    cells = [[f"{row},{column:03} (1,000–2,000)" for column in range(9)] for row in range(60)]
    rows = [[f"rule {k}", *row] for k, row in enumerate(cells)]
    source = as_latex(Grid("long/" * 30, ["rule", *"abcdefghi"], rows, ["a note"]))
    assert typeset(source) > 1
    assert all(source.count(f" {cell[:-14]} ") == 1 for row in cells for cell in row)
    assert source.count("a note") == 1
    assert source.count("(continued)") == source.count(r"\caption") - 1


@pytest.mark.parametrize("rows", [[], [["a", "1"]]])
def test_a_table_for_each_of_many_instances_compiles(rows):
    assert typeset(written([Grid("one", ["rule", "s = 1"], rows)] * 130, "latex")) > 1
