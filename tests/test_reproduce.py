"""How `reproduce` behaves. CI runs all of it, with --quick."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pdbench._experiments import bundled
from pdbench._reporting.paper import exhibits, on_data, table_1
from pdbench._reporting.paper.evidence import Evidence, Standing, Verdict
from pdbench._reporting.paper.published import CODE, STARTS, TABLE_1
from pdbench._reporting.results import Experiment
from pdbench._strategies import monitor
from pdbench.datasets import _download


@pytest.fixture
def only(monkeypatch):
    return lambda *names: monkeypatch.setattr(
        exhibits, "EXHIBITS", [each for each in exhibits.EXHIBITS if each.name in names]
    )


def test_missing_data_skips_its_figure_and_the_rest_carries_on(cli, only, monkeypatch, tmp_path):
    only("Figure 5", "Figure 1")
    monkeypatch.delenv("PDBENCH_DATA", raising=False)
    monkeypatch.setattr(_download.platformdirs, "user_cache_path", lambda name: tmp_path / "cache")
    printed = cli("reproduce").stdout
    assert "Figure 5: skipped" in printed
    assert "binary/a1a and put it in" in printed
    assert "holds: The V-norm" in printed
    assert Path("results/paper/figure1.png").exists()
    assert "0 to run" in cli("reproduce").stderr


def test_a_claim_that_stops_holding_fails_the_command(cli, only, monkeypatch):
    only("Figure 4")
    monkeypatch.setattr(monitor, "FACTOR", 1.0)
    assert (
        "does not reproduce (it held before): They come near spectral"
        in cli("reproduce", "-j1", status=1).stdout
    )


def test_only_the_papers_own_claims_are_counted(cli, monkeypatch):
    def claims(evidence):
        for standing in Standing:
            for holds in (True, False):
                yield Verdict("A claim", "", holds, "", known_to_fail=True, standing=standing)

    monkeypatch.setattr(exhibits, "EXHIBITS", [exhibits.Exhibit("Figure 1", "fig1", claims)])
    assert "1 of 2 claims hold" in cli("reproduce").stderr
    page = Path("results/paper/README.md").read_text("utf-8")
    assert page.count("no evidence") == page.count("not counted") == 2
    assert CODE in page


def verdicts_on_table_1(offset=1, spread=0.5, status="converged", ar1=None):
    """Of runs that lie around `offset` times the paper's cells. `ar1` is its cost over iid's."""
    medians = TABLE_1 | {("auto", s): 1 for s in STARTS}
    if ar1 is not None:
        medians |= {("monitor (ar1)", s): TABLE_1["monitor (iid)", s] for s in STARTS}
    runs = pd.DataFrame(
        {"method": row, "strategy": row, "s0": s, "seed": seed, "iterations": count * factor}
        for (row, s), count in medians.items()
        for seed, factor in enumerate(offset * np.exp(spread * np.linspace(-1, 1, 25)))
    ).assign(status=status)
    if ar1 is not None:
        runs.loc[runs.method == "monitor (ar1)", "iterations"] *= np.resize(ar1, 100)
    return list(table_1.claims(Evidence(SimpleNamespace(runs=runs))))


@pytest.mark.parametrize(
    ("offset", "spread", "status", "within_spread", "near"),
    [
        (1.5, 0.5, "converged", True, False),
        (1.05, 0.01, "converged", False, True),
        (0.95, 0.01, "converged", False, True),
        (0.8, 0.01, "converged", False, False),
        (1, 0.5, "max-epochs", False, False),
    ],
)
def test_the_cells_of_table_1(offset, spread, status, within_spread, near):
    verdicts = verdicts_on_table_1(offset, spread, status)
    cells = [verdict for verdict in verdicts if verdict.claim.startswith("The cell")]
    assert [cell.holds for cell in cells if cell.counted] == [within_spread] * 12
    assert [(cell.claim, cell.holds) for cell in cells if not cell.counted] == [
        (f"The cell of {row}, at s = {s:g}", near)
        for row in ("constant", "balance")
        for s in STARTS
    ]
    assert [verdict.counted for verdict in verdicts if "auto" in verdict.claim] == [False]


@pytest.mark.parametrize(
    ("ar1", "holds"), [([0.9, 0.9, 1, 1.1], True), (1, False), (1.1, False), ([0.5, 1.1], False)]
)
def test_ar1_must_be_sooner_on_more_seeds_than_luck_gives(ar1, holds):
    assert [each.holds for each in verdicts_on_table_1(ar1=ar1) if "§6.3" in each.claim] == [holds]


@pytest.mark.parametrize(
    ("ar1", "status", "holds"),
    [
        (1100, "converged", True),
        (1300, "converged", False),
        (700, "converged", False),
        (1000, "max-epochs", False),
    ],
)
def test_the_model_has_little_influence_if_it_has_under_each_rule(ar1, status, holds):
    runs = pd.DataFrame(
        [
            ("monitor (iid)", 1000, "converged"),
            ("monitor (ar1)", 1000, "converged"),
            ("balance+monitor (iid)", 1000, "converged"),
            ("balance+monitor (ar1)", ar1, status),
        ],
        columns=["method", "epochs", "status"],
    )
    (verdict,) = on_data.section_7_4(Evidence(SimpleNamespace(runs=runs)))
    assert verdict.holds == holds


@pytest.mark.parametrize(
    ("monitored", "holds"), [([3e-6], True), ([5e-6], False), ([0.5e-6, 2e-6, 8e-6], False)]
)
def test_final_rates_agree_only_if_their_noise_does_too(monitored, holds):
    def log(run_id):
        gains = np.resize(monitored if run_id == "vu-condat monitor" else 2e-6, 100)
        return pd.DataFrame({"epoch": range(100), "instant_rate": 1 - gains, "s": 1.0})

    runs = pd.DataFrame(
        {"run_id": f"{name} {rule}", "algorithm": name, "strategy": rule, "smoothed_gap": 1.0}
        for name in ("vu-condat", "rapdhg")
        for rule in ("constant", "monitor", "balance", "balance+monitor")
    )
    _, verdict = on_data.figure_6(Evidence(SimpleNamespace(runs=runs, log=log)))
    assert verdict.holds == holds


def test_the_balance_row_comes_near_the_papers(cli):
    cli("run", "table1", "--set", "seeds={count: 3}", "--set", "s=[0.1, 1, 10]")
    medians = Evidence(Experiment(Path("results"), "table1"))
    for s in STARTS[1:]:
        ours = medians.cost("iterations", method="balance", s0=s).value
        assert ours == pytest.approx(TABLE_1["balance", s], rel=0.15)


def test_a_bare_table_runs_table_1_and_shows_the_papers_beside_it(cli, monkeypatch, tmp_path):
    from pdbench._experiments.spec import load_spec

    assert load_spec("table1").groups[0]["seeds"]["count"] >= 25
    text = bundled.bundled_specs()["table1"].read_text("utf-8")
    (tmp_path / "table1.yaml").write_text(
        text[: text.index("seeds:")] + text[text.index("stop:") :], "utf-8"
    )
    monkeypatch.setattr(bundled, "bundled_specs", lambda: {"table1": tmp_path / "table1.yaml"})
    printed = cli("table").stdout
    assert "; paper: 114,784" in printed
    assert printed.count("; paper: ") == len(TABLE_1)
    assert "fitted to its rows for constant and balance" in printed
    assert "auto (ours)" in printed
    assert "114784" not in cli("table", "--format", "csv").stdout
