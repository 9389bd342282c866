import json
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import pdbench
from pdbench import problems
from pdbench._experiments import run as run_module

SPEC = "problem: toy\nalgorithm: vu-condat\nstrategy: [constant, balance]\ns: [0.1, 1]\n"
FOLDER = Path("results/mine")
VERSION_1, VERSION_2, VERSION_3 = (Path(__file__).parent / f"format-{k}" for k in (1, 2, 3))


def summary():
    return pd.read_parquet(FOLDER / "summary.parquet")


def test_a_stored_run_is_the_run_that_python_gives(cli, spec):
    cli("run", spec(SPEC))
    row = summary().iloc[-1]
    result = pdbench.solve(problems.toy(), "vu-condat", "balance", 1)
    path = FOLDER / "runs" / f"{row.run_id}.parquet"
    pd.testing.assert_frame_equal(
        pd.read_parquet(path).drop(columns="seconds"), result.log.drop(columns="seconds")
    )
    assert (np.load(FOLDER / "solutions" / f"{row.run_id}.npz")["x"] == result.x).all()
    assert (row.status, row.epochs, row.gap, row.s_final) == (
        result.status,
        result.epochs,
        result.gap,
        result.s,
    )
    about = json.loads(pq.read_metadata(path).metadata[b"pdbench"])
    assert about["format_version"] == 3
    assert about["settings"]["strategy"] == {"name": "balance"}
    assert about["versions"]["numpy"] == np.__version__
    assert about["cpu"]


def test_only_what_changed_is_run_and_nothing_is_deleted(cli, spec, monkeypatch):
    cli("run", path := spec(SPEC))
    assert (
        "0 to run, 4 reused" in cli("run", path, "--set", "title=Other", "--set", "label=x").stderr
    )
    assert "2 to run" in cli("run", path, "--dry-run", "--set", "s=[1, 2]").stdout
    assert "2 to run, 2 reused" in cli("run", path, "--set", "s=[1, 2]").stderr
    assert sorted(summary().s0) == [1, 1, 2, 2]
    assert len(pd.read_parquet(FOLDER / "runs").query("event == 'start'")) == 6
    assert "0 to run" in cli("run", path).stderr
    assert "4 to run" in cli("run", path, "--force").stderr
    monkeypatch.setattr(run_module, "code_digest", lambda: "other code")
    assert "4 to run" in cli("run", path).stderr


def test_changed_data_makes_a_run_stale(cli, spec, tmp_path):
    (tmp_path / "specs").mkdir()
    path = spec("problem: lasso\ndataset: data.csv\n", "specs/mine")
    for content, expected in (("1,2\n3,5\n", 1), ("1;2\r\n3;5\r\n", 0), ("1,2\n3,6\n", 1)):
        (tmp_path / "specs" / "data.csv").write_text(content)
        assert f"{expected} to run" in cli("run", path).stderr


@pytest.mark.parametrize("pattern", ["runs/*.parquet", "solutions/*.npz", "solutions/*.png"])
@pytest.mark.parametrize("harm", ["cut", "flip", "delete"])
def test_a_damaged_file_is_named_and_made_again(pattern, harm, cli, spec):
    cli("run", path := spec("problem: tv-l2\ndataset: {name: coins, shape: [20, 20]}\ns: [1, 2]"))
    victim = next(FOLDER.glob(pattern))
    content = bytearray(victim.read_bytes())
    if harm == "flip":
        where = 100
        if victim.suffix == ".parquet":
            column = pq.read_metadata(victim).row_group(0).column(5)
            where = column.data_page_offset + column.total_compressed_size - 3
        content[where if victim.suffix != ".npz" else 1000] ^= 1
    victim.write_bytes(content[: len(content) // 2] if harm == "cut" else content)
    if harm == "delete":
        victim.unlink()
    assert "1 of 2 runs are missing" in cli("table", "mine").stderr
    messages = cli("run", path).stderr
    assert "1 to run, 1 reused" in messages
    assert victim.name in messages or (harm, victim.suffix) == ("delete", ".parquet")
    assert cli("table", "mine").stderr == ""


def test_the_summary_and_the_manifest_are_made_again_from_the_runs(cli, spec):
    cli("run", path := spec(SPEC))
    before, table = summary(), cli("table", "mine").stdout
    (FOLDER / "summary.parquet").write_text("junk")
    assert cli("table", "mine").stdout == table
    (FOLDER / "experiment.json").write_text("{")
    assert "experiment.json is damaged" in cli("table", "mine", status=2).stderr
    assert "0 to run" in cli("run", path).stderr
    pd.testing.assert_frame_equal(summary(), before)


@pytest.mark.parametrize("file", ["experiment.json", "summary.parquet"])
def test_results_of_a_newer_format_are_left_alone(file, cli, spec):
    cli("run", path := spec(SPEC))
    if file.endswith("json"):
        (FOLDER / file).write_text('{"format_version": 4}')
    else:
        table = pq.read_table(FOLDER / file)
        pq.write_table(
            table.replace_schema_metadata({"pdbench": '{"format_version": 4}'}), FOLDER / file
        )
    before = (FOLDER / file).read_bytes()
    for command in (["run", path], ["table", "mine"], ["plot"], ["report"]):
        assert "format version 4, from a newer pdbench" in cli(*command, status=2).stderr
    assert (FOLDER / file).read_bytes() == before


def test_format_version_1_opens_whole(cli):
    """Never remake tests/format-1: it stands for what users have stored."""
    shutil.copytree(VERSION_1, "results")
    table = cli("table", "tiny", "--value", "epochs", "--format", "csv")
    assert table.stderr == ""
    assert table.stdout == (VERSION_1 / "epochs.csv").read_text()
    assert all(Path(line).stat().st_size for line in cli("plot", "--y", "gap").stdout.splitlines())
    page = Path(cli("report").stdout.strip()).read_text("utf-8")
    stored = pd.read_parquet("results/tiny/summary.parquet")
    assert set(stored.status) == {"converged", "max-epochs", "failed"}
    for run in stored.itertuples():
        log = pd.read_parquet(f"results/tiny/runs/{run.run_id}.parquet")
        if run.status == "failed":
            assert (len(log), "ZeroDivisionError" in page) == (0, True)
        else:
            assert log.epoch.iloc[-1] == run.epochs
            assert f"Objective {run.objective:.8g}" in page
            assert set(np.load(f"results/tiny/solutions/{run.run_id}.npz")) == {"x", "y"}


def test_format_version_2_opens_whole(cli):
    """Never remake tests/format-2 either."""
    shutil.copytree(VERSION_2, "results")
    assert cli("table", "tiny", "--format", "csv").stdout == (VERSION_2 / "table.csv").read_text(
        "utf-8"
    )
    assert all(Path(line).stat().st_size for line in cli("plot").stdout.splitlines())
    page = Path(cli("report").stdout.strip()).read_text("utf-8")
    assert all(text in page for text in ("PSNR", "violation 3", '"s_2"'))


def test_format_version_3_opens_whole(cli):
    """Nor tests/format-3."""
    shutil.copytree(VERSION_3, "results")
    table = (VERSION_3 / "table.csv").read_text("utf-8")
    assert cli("table", "tiny", "--format", "csv").stdout == table
    assert all(Path(line).stat().st_size for line in cli("plot").stdout.splitlines())
    page = Path(cli("report").stdout.strip()).read_text("utf-8")
    assert all(text in page for text in ("PSNR", "tgv (lambda=20)", "qp on portfolio"))


def test_todays_files_keep_the_columns_and_types_of_earlier_versions(cli, spec):
    cli("run", spec(SPEC))
    for pattern in ("summary.parquet", "runs/*"):
        first, second = (
            min(map(pq.read_schema, stored.glob(f"tiny/{pattern}")), key=len)
            for stored in (VERSION_1, VERSION_2)
        )
        assert set(first) < set(second)
        for path in FOLDER.glob(pattern):
            assert set(second) <= set(pq.read_schema(path))
            assert b"pdbench" in pq.read_schema(path).metadata
            assert b"pdbench" in pq.read_table(path).schema.metadata
