import csv
import math
import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pdbench._reporting import profiles
from pdbench._reporting.cells import cell
from pdbench._reporting.curves import curve
from pdbench._reporting.results import Experiment

LABELS = ["$x_1$ & 50%", "_hidden", "<b>bold</b>", "=SUM(A1)", "é|[red]\\frac{"]
SPEC = """
problem: toy
algorithm: vu-condat
strategy: [constant, balance]
s: [0.1, 1, 100]
stop: {max_epochs: 3000}
"""


@pytest.mark.parametrize(
    ("costs", "statuses", "median", "exact"),
    [
        ([1, 2, 9], "ccm", 2, True),
        ([1, 9, 9], "cmm", 9, False),
        ([5, 6, 1], "ccm", 5, False),  # the stopped run might have cost 1.1, or 100
        ([1, 3], "cc", 2, True),
        ([1, 2, 0], "ccd", 2, True),
        ([1, 0, 0], "cdd", math.inf, False),
    ],
)
def test_a_stopped_run_counts_as_more_than(costs, statuses, median, exact):
    words = {"c": "converged", "m": "max-epochs", "d": "diverged"}
    assert cell(costs, [words[letter] for letter in statuses]).median == (median, exact)


def test_a_band_is_the_quartiles_of_the_seeds():
    logs = [pd.DataFrame({"epoch": [0, end], "gap": [1, 1e-4]}) for end in (10, 20, 40)]
    x, lower, median, upper = curve(logs, "epoch", "gap")
    assert x[-1] == 20
    np.testing.assert_allclose(median, 10 ** (-x / 5))
    assert (lower[1:-1] < median[1:-1]).all()
    assert (median[1:] < upper[1:]).all()


def texts(path):
    return ["".join(node.itertext()) for node in ET.parse(path).findall(".//{*}text")]


def test_tables_and_plots_mark_what_did_not_converge(cli, spec):
    cli("run", spec(SPEC))
    runs = pd.read_parquet("results/mine/summary.parquet")
    rows = list(csv.reader(cli("table", "mine", "--format", "csv").stdout.splitlines()))
    assert rows[0] == ["strategy", "0.1", "1", "100"]
    assert rows[1] == ["constant", *map(str, runs.iterations[:2]), ">3000"]
    assert ">3,000" in cli("table", "mine").stdout
    comparison, sensitivity = cli("plot", "--format", "svg").stdout.splitlines()
    assert texts(comparison).count("constant (not converged)") == 1
    assert "not converged: more than this" in texts(sensitivity)
    assert (
        Path(
            cli("plot", "--format", "pdf", "--x", "seconds", "--y", "s").stdout.split()[0]
        ).read_bytes()[:4]
        == b"%PDF"
    )
    assert "the spec's `log`" in cli("plot", "--y", "distance", status=2).stderr


def test_a_diverged_run_is_drawn_and_named(cli, spec):
    Path("big.csv").write_text("1,1e200\n2,-1e200\n")
    cli(
        "run",
        spec(
            "problem: {name: lasso, lambda: 1}\ndataset: big.csv\n"
            "algorithm: tri-pd\nstrategy: constant"
        ),
    )
    assert "diverged" in cli("table", "mine").stdout
    assert "constant (diverged)" in texts(cli("plot", "--format", "svg").stdout.split()[0])
    cli("report")


def test_labels_stay_text(cli, spec):
    entries = "".join(
        f"\n  - {{label: '{label}', s: 1, stop: {{tol: 1e-{k + 2}}}}}"
        for k, label in enumerate(LABELS)
    )
    cli("run", spec(f"title: $a^$ <i>\nproblem: toy\nruns:{entries}"))
    drawn = texts(cli("plot", "--format", "svg").stdout.split()[0])
    assert {*LABELS, "$a^$ <i>: toy"} <= set(drawn)
    assert all(label in cli("table", "mine").stdout for label in LABELS)
    cells = [
        row[0] for row in csv.reader(cli("table", "mine", "--format", "csv").stdout.splitlines())
    ]
    assert cells[1:] == [*LABELS[:3], "'=SUM(A1)", LABELS[4]]
    latex = cli("table", "mine", "--format", "latex").stdout
    assert r"\$x\_1\$ \& 50\%" in latex
    assert r"\'{e}\textbar{}{[}red]\textbackslash{}frac\{" in latex
    assert r"\<b>bold\</b>" in cli("table", "mine", "--format", "markdown").stdout


def test_in_a_profile_an_unsolved_run_counts_against_its_method(cli, spec):
    cli("run", spec(SPEC), "--set", "problem.n=[10, 30]", "--set", "s=[1, 100]")
    runs = pd.read_parquet("results/mine/summary.parquet").pivot(
        index=["instance", "s0"], columns="method", values="epochs"
    )
    found = {
        each.method: each
        for each in profiles.standings([Experiment(Path("results"), "mine")], "epochs")
    }
    charged = runs.constant.where(runs.constant < 3000, 30_000) / runs.min(axis=1)
    assert found["constant"].geometric_mean == pytest.approx(np.exp(np.log(charged).mean()))
    assert (found["constant"].steps(99)[1][-1], found["balance"].steps(99)[1][-1]) == (0.5, 1)
    assert "results/mine/figures/profile.png" in cli("plot").stdout


def test_asking_for_what_is_not_there(cli, spec):
    assert "pdbench run" in cli("plot", status=2).stderr
    cli("run", spec(SPEC))
    assert "Did you mean 'mine'" in cli("table", "mien", status=2).stderr
    assert "is a file" in cli("run", "fig1", "--results", "mine.yaml", status=2).stderr


def test_list_and_version(cli):
    assert all(
        name in cli("list").stdout
        for name in ("fused-lasso", "a1a", "halpern", "balance+monitor", "tvl1")
    )
    assert cli("--version").stdout.startswith("pdbench 0.")
