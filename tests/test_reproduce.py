"""How `reproduce` behaves. CI runs all of it, with --quick."""

from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from pdbench._experiments import bundled
from pdbench._reporting.paper import exhibits, on_the_toy
from pdbench._reporting.paper.evidence import Evidence
from pdbench._reporting.paper.published import STARTS, TABLE_1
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
        in cli("reproduce", status=1).stdout
    )


@pytest.mark.parametrize(
    ("offset", "spread", "status", "holds"),
    [
        (1.5, 0.5, "converged", True),
        (1.05, 0.01, "converged", False),
        (0.95, 0.01, "converged", False),
        (1, 0.5, "max-epochs", False),
    ],
)
def test_a_cell_of_table_1_is_judged_by_our_spread(offset, spread, status, holds):
    runs = pd.DataFrame(
        {"method": row, "strategy": row, "s0": s, "iterations": count * factor, "status": status}
        for (row, s), count in (TABLE_1 | {("auto", s): 1 for s in STARTS}).items()
        for factor in offset * np.exp(spread * np.linspace(-1, 1, 25))
    )
    verdicts = on_the_toy.table_1(Evidence(SimpleNamespace(runs=runs)))
    cells = [verdict for verdict in verdicts if verdict.claim.startswith("The cell")]
    assert [verdict.holds for verdict in cells] == [holds] * 20
    marked = [verdict.claim for verdict in cells if "fitted" in exhibits.outcome(verdict)]
    assert marked == [f"The cell of constant, at s = {s:g}" for s in STARTS]


def test_a_bare_table_runs_table_1_and_shows_the_papers_beside_it(cli, monkeypatch, tmp_path):
    from pdbench._experiments.spec import load_spec

    assert len(load_spec("table1").groups[0]["seeds"]) >= 25
    text = bundled.bundled_specs()["table1"].read_text("utf-8")
    (tmp_path / "table1.yaml").write_text(
        text[: text.index("seeds:")] + text[text.index("stop:") :], "utf-8"
    )
    monkeypatch.setattr(bundled, "bundled_specs", lambda: {"table1": tmp_path / "table1.yaml"})
    printed = cli("table").stdout
    assert "; paper: 114,784" in printed
    assert "auto (ours)" in printed
    assert "114784" not in cli("table", "--format", "csv").stdout
