"""`pdbench rank`, on a small suite; and the axes and the tidying of `plot`."""

import hashlib
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from typeset import typeset

from pdbench._experiments import suite
from pdbench._experiments.grid import expand
from pdbench._reporting.results import Experiment

VERSION_1 = suite.DEFINITIONS / "1.yaml"
MINE = """\
def same(step):
    return step.s


def lazy(problem, s):
    x, y = problem.start()
    while True:
        problem.A.rmatvec(problem.A.matvec(x))
        yield x, y


def broken(step):
    return step.z
"""


@pytest.fixture
def small(monkeypatch, cli):
    whole = yaml.safe_load(VERSION_1.read_text("utf-8"))
    stop = {"measure": "suboptimality", "tol": 1e-3, "max_epochs": 400}
    picture = {"name": "cameraman", "shape": [12, 12]}
    whole["rules"] = {name: whole["rules"][name] for name in ("constant", "balance")}
    whole["algorithms"] = {name: whole["algorithms"][name] for name in ("the default", "fista")}
    whole["families"] = {"tables": ["lasso"], "pictures": ["tv-l2"], "programs": ["lp"]}
    whole["quick"] = [
        {"problem": "lasso", "dataset": ["diabetes", "iris", "wine"], "s": [0.1, 1], "stop": stop},
        {"problem": "tv-l2", "dataset": picture, "stop": stop},
        {"problem": "lp", "dataset": "bakery", "stop": stop | {"measure": "kkt"}},
    ]
    Path("suites").mkdir()
    Path("suites/1.yaml").write_text(yaml.safe_dump(whole))
    nothing_more = {"rules": {}, "algorithms": {}, "families": {}, "quick": [], "full": []}
    Path("suites/2.yaml").write_text(yaml.safe_dump({"version": 2} | nothing_more))
    Path("my_own.py").write_text(MINE)
    monkeypatch.setattr(suite, "DEFINITIONS", Path("suites"))


def table(out, title):
    lines = out[out.index(title) :].split("\n\n")[0].splitlines()[3:]
    return {cells[0]: cells[1:] for cells in (re.split(r"\s\s+", line) for line in lines)}


def test_the_league_is_what_the_runs_say(small, cli):
    out = cli("rank", "my_own.py:same", "my_own.py:lazy", "scikit-learn", "-j1").stdout
    runs = pd.read_parquet("results/rank/summary.parquet")
    runs["cost"] = runs.epochs.where(runs.status == "converged", 4000)
    runs["ratio"] = runs.cost / runs.groupby(["instance", "s0"]).cost.transform("min")
    own = runs[runs.method == "balance"]
    by_family = np.log(own.ratio).groupby(own.problem).mean()

    league = table(out, "over all")
    kind, count, _, mean, interval, _, tuned = league["balance"]
    assert (kind, count, mean) == ("rule", "5", f"{np.exp(by_family.mean()):.3g}")
    low, high = map(float, interval.split("–"))
    assert float(tuned) < float(mean)
    assert low < float(mean) < high
    assert table(out, ": tables")["balance"][3] == f"{np.exp(by_family.lasso):.3g}"
    assert league["my_own.py:same"] == league["constant"]
    assert league["my_own.py:lazy"][:3] == ["algorithm", "5", "0%"]
    assert league["fista"][:2] == league["scikit-learn"][:2] == ["algorithm*", "3"]
    assert table(out, "same: its passes")["constant"][0] == "within noise"
    assert table(out, "lazy: its passes")["the default"][0] == "worse"
    assert "max-epochs" in out[out.index("lazy: where it did worst") :]

    assert r"my\_own.py:same" in Path("results/rank/league.tex").read_text()
    assert "algorithm*" in Path("results/rank/league.html").read_text("utf-8")
    assert Path("results/rank/league.png").stat().st_size > 10_000
    cli("table", "rank")
    assert typeset(Path("results/rank/league.tex").read_text()) > 1


def test_seconds_rank_runs_that_had_the_machine_to_themselves(small, cli):
    shared = cli("rank", "--value", "seconds", "-j2").stdout
    assert "shared the machine" in shared
    alone = cli("rank", "my_own.py:broken", "highs", "--value", "seconds", status=1)
    assert "0 reused" in alone.stderr
    assert "shared the machine" not in alone.stdout

    runs = pd.read_parquet("results/rank-seconds/summary.parquet")
    assert not runs.shared.any()
    runs = runs[(runs.problem == "tv-l2") & (runs.status == "converged")]
    seconds = runs.set_index("method").seconds
    league = table(alone.stdout, "by seconds: pictures")
    mean = {name: float(row[3].replace(",", "")) for name, row in league.items()}
    assert mean["balance"] == pytest.approx(seconds["balance"] / seconds.min(), 0.01)
    assert mean["my_own.py:broken"] == pytest.approx(10 * seconds.max() / seconds.min(), 0.01)
    assert table(alone.stdout, "over all")["highs"][2] == "100%"


def test_a_rule_runs_on_halpern_too(small, cli):
    both = "--algorithm", "vu-condat", "--algorithm", "halpern"
    out = cli("rank", "my_own.py:same", "constant", "halpern", "--only", *both, "-j1").stdout
    league = table(out, "over all")
    assert "balance" not in league
    assert league["halpern, my_own.py:same"] == ["rule", *league["halpern"][1:]]
    assert league["my_own.py:same"] == league["constant"] != league["halpern, constant"]


def test_a_new_version_is_one_more_file(small, cli):
    third = yaml.safe_load(Path("suites/2.yaml").read_text()) | {"version": 3}
    third["quick"] = [{"problem": "lasso", "dataset": "digits", "stop": {"max_epochs": 400}}]
    third["families"] = {"digits": ["lasso on digits"]}
    Path("suites/3.yaml").write_text(yaml.safe_dump(third))
    out = cli("rank", "default", "--only", "--suite", "3", "-j1").stdout
    counts = [table(out, f"version 3: {name}")["the default"][1] for name in ("digits", "over all")]
    assert counts == ["1", "6"]
    assert "no version 4 of the suite. Known: 1, 2, 3" in cli("rank", "--suite", 4, status=2).stderr


def test_baselines_are_reused_and_a_fault_is_named(small, cli):
    cli("rank", "-j1")
    second = cli("rank", "my_own.py:broken", "-j1", status=1)
    assert "8 to run, 30 reused" in second.stderr
    assert "8 runs of my_own.py:broken failed, the first with: my_own.py, line 13" in second.stderr
    assert table(second.stdout, "over all")["my_own.py:broken"][2] == "0%"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("balanse", "Did you mean 'balance'"),
        ("gone.py:f", "gone.py"),
        ("highs", "in passes"),
        ("--only", "need a method"),
    ],
)
def test_a_bad_name_is_refused(name, message, cli):
    assert message in cli("rank", name, status=2).stderr


@pytest.mark.parametrize(("version", "known"), [(1, "313d200b12a6"), (2, "111a9036ece6")])
def test_a_version_of_the_suite_never_changes(version, known):
    definition = yaml.safe_load((suite.DEFINITIONS / f"{version}.yaml").read_text("utf-8"))
    digest = hashlib.sha256(yaml.safe_dump(definition).encode()).hexdigest()[:12]
    assert (definition["version"], digest) == (version, known)


def test_the_quick_suite_needs_no_data_and_has_every_family(monkeypatch, cli):
    monkeypatch.delenv("PDBENCH_DATA", raising=False)
    quick = suite.suite([], full=False, version=2)
    instances = {run.instance for run in expand(quick.spec)[0]}
    names = {each.problem.name for each in instances} | {each.name for each in instances}
    assert names >= {name for family in quick.families.values() for name in family}


def test_plot_derives_its_axes(cli, spec):
    cli("run", spec("problem: lasso\ndataset: iris\nstrategy: [constant, balance]"))
    experiment = Experiment(Path("results"), "mine")
    log = experiment.log(experiment.runs.run_id[0])
    assert log.relative_gap.iloc[-1] <= 1e-6 < log.relative_gap.iloc[-2]
    assert log.suboptimality[0] == pytest.approx(
        log.objective[0] / log.objective.iloc[-1] - 1, 1e-4
    )
    for axis in ("relative_gap", "suboptimality"):
        assert Path(cli("plot", "--y", axis).stdout.strip()).name == f"{axis}-by-epoch.png"


def test_plot_removes_only_its_own_figures_of_an_earlier_spec(cli, spec):
    def figures():
        return {path.name for path in Path("results/mine/figures").glob("[!.]*")}

    cli("run", spec("problem: toy"))
    for axis in ("gap", "objective", "s"):
        cli("plot", "--y", axis)
    assert len(figures()) == 3
    for name in ("notes.png", "s-by-epoch.png"):
        Path("results/mine/figures", name).write_text("my own work")
    cli("run", spec("problem: {name: toy, n: 5}"))
    cli("plot")
    assert figures() == {"gap-by-epoch.png", "notes.png", "s-by-epoch.png"}
