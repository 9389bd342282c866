"""What a researcher meets when comparing methods in a spec."""

import subprocess
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import pdbench
from pdbench import problems

RANDOM_RULES = """\
import random
import numpy as np

unseeded = np.random.default_rng()

def of_python(step): return 1 + random.random()
def of_numpy(step): return 1 + np.random.random()
def of_a_generator(step): return 1 + unseeded.random()
def told(step, seed): return 1 + seed
"""
PDHG = """\
def cp(problem, s):
    (x, y), A = problem.start(), problem.A
    sigma, tau = 0.99 * s / problem.norm, 0.99 / (s * problem.norm)
    while True:
        y_new = problem.g.prox_conjugate(y + sigma * (A @ x), sigma)
        x, y = problem.f.prox(x - tau * (A.T @ (2 * y_new - y)), tau), y_new
        yield x, y
"""


def summary():
    return pd.read_parquet("results/mine/summary.parquet")


def write(**files):
    for name, text in files.items():
        path = Path(name.replace("_in_", "/") + ".py")
        path.parent.mkdir(exist_ok=True)
        path.write_text(text)


def test_a_rule_that_draws_random_numbers_runs_repeatably_for_each_seed(cli, spec):
    write(r=RANDOM_RULES)
    rules = "[r.py:of_python, r.py:of_numpy, r.py:of_a_generator, r.py:told]"
    path = spec(f"problem: toy\nstrategy: {rules}\nseeds: {{count: 3}}\nstop: {{max_epochs: 5}}")
    cli("run", path)
    first = summary()
    assert first.s_final.nunique() == 12
    assert first.s_final.tolist()[-3:] == [1, 2, 3]
    cli("run", path, "--force", "--jobs", "2")
    assert summary().s_final.equals(first.s_final)


def test_a_rule_that_crashes_python_fails_alone(cli, spec):
    write(r="import ctypes\ndef crash(step): ctypes.string_at(0)\ndef keep(step): return step.s")
    path = spec("problem: toy\nstrategy: [r.py:crash, r.py:keep, constant]")
    assert "may have crashed Python" in cli("run", path, status=1).stderr
    assert summary().status.tolist() == ["failed", "converged", "converged"]
    assert not summary().shared.any()


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        ("algorithm: [my.py:cp, vu-condat]\ns: 100", "for vu-condat, but not for my.py:cp"),
        ("algorithm: [my.py:cp, vu-condat]\ns: [1, 2]\nstrategy: constant", None),
        ("algorithm: [my.py:cp, auto]", None),
        ("s: [0.01, 1, 100]", "the 3 values of s give the same run"),
        ("s: [0.01, 1, 100]\nalgorithm: my.py:cp", None),
    ],
)
def test_a_comparison_that_is_not_what_it_seems_is_said(lines, said, cli, spec):
    write(my=PDHG)
    messages = cli("run", spec(f"problem: toy\n{lines}"), "--dry-run").stderr
    assert (said in messages and "strategy: constant" in messages) if said else not messages


def test_a_rule_imports_the_files_beside_it_and_they_are_in_its_digest(cli, spec):
    write(
        r="import numpy.linalg\nimport half\ndef rule(step):\n"
        "    from tools.deep import more\n    return half.VALUE * more()\n",
        half="from dataclasses import dataclass\n@dataclass\nclass A: a: 'int'\nVALUE = 0.5",
        tools_in_deep="from . import last\ndef more(): return last.VALUE",
        tools_in_last="VALUE = 3",
        unrelated="",
    )
    path = spec("problem: toy\nstrategy: r.py:rule\nstop: {max_epochs: 2}")
    cli("run", path)
    assert summary().s_final.tolist() == [1.5]
    write(unrelated="x = 1")
    assert "0 to run" in cli("run", path).stderr
    write(tools_in_last="\nVALUE = 1 / 0")
    assert "last.py, line 2: ZeroDivisionError" in cli("run", path, status=1).stderr


def test_an_algorithm_may_write_its_products_with_the_operator():
    scope = {}
    exec(PDHG, scope)
    theirs, ours = (
        pdbench.solve(problems.toy(), each, "constant", 0.1) for each in (scope["cp"], "vu-condat")
    )
    assert theirs.status == "converged"
    assert theirs.epochs == theirs.iterations == pytest.approx(ours.epochs, rel=0.1)


def test_the_papers_names_lead_to_ours(cli, spec):
    assert "'tvl1', which is Figure 7" in cli("run", "fig7", status=2).stderr
    path = spec("problem: toy\nalgorithm: PDHG")
    assert "'vu-condat', which is PDHG" in cli("run", path, status=2).stderr


def test_a_second_spec_of_the_same_name_is_said_but_an_edit_is_not(cli, spec):
    cli("run", spec("problem: toy"))
    assert "another spec" not in cli("run", spec("problem: toy\ns: 2")).stderr
    other = spec("name: mine\nproblem: {name: toy, n: 5}", "other")
    assert "the results of another spec, mine.yaml" in cli("run", other).stderr
    assert "0 to run" in cli("run", "mine.yaml").stderr


def test_what_is_swept_is_a_column_of_the_summary(cli, spec):
    text = """
problem: {name: lasso, lambda: [0.1, 1], intercept: true}
dataset: iris
algorithm: {name: pure-cd, gamma: [0.9, 0.99], safeguard: [false, true]}
strategy: [constant, {name: monitor, model: ar1}]
stop: {measure: gap, tol: 1e-3, max_epochs: 2}
"""
    cli("run", spec(text))
    runs = summary()
    assert len(runs.groupby(["lambda", "gamma", "safeguard"])) == 8
    assert set(runs.gamma) == {0.9, 0.99}
    assert runs.model.isna().equals(runs.strategy == "constant")
    assert (set(runs.measure), set(runs.tol)) == ({"gap"}, {1e-3})
    assert "intercept" not in runs


def test_a_run_has_its_date_and_the_commit_of_the_users_code(cli, spec):
    def git(*words):
        command = ["git", "-c", "user.name=x", "-c", "user.email=x@example.org", *words]
        return subprocess.check_output(command, text=True).strip()

    write(r="def rule(step): return step.s")
    cli("run", path := spec("problem: toy\nstrategy: [constant, r.py:rule]"))
    assert summary().commit.tolist() == ["", ""]
    assert datetime.now(UTC) - datetime.fromisoformat(summary().date[0]) < timedelta(hours=1)
    git("init", "-q"), git("add", "r.py", path), git("commit", "-qm", "A rule")
    write(r="def rule(step): return 1")
    cli("run", path, "--force")
    commit = git("rev-parse", "HEAD")
    assert summary().commit.tolist() == [commit, f"{commit}-dirty"]


def test_a_range_of_s_and_a_count_of_seeds(cli, spec):
    text = "problem: toy\nalgorithm: pure-cd\nstrategy: constant\nstop: {max_epochs: 1}\n"
    cli("run", path := spec(text + "s: {from: 0.1, to: 10, per_decade: 2}\nseeds: [7, 8, 9]"))
    np.testing.assert_allclose(summary().s0.unique(), np.logspace(-1, 1, 5))
    cli("run", path, "--set", "seeds.count=2", "--set", "s.per_decade=1")
    assert summary()[["s0", "seed"]].values.tolist() == [
        [s, k] for s in (0.1, 1, 10) for k in (0, 1)
    ]
    for bad, said in (
        ("s: {from: 1}", "both its ends"),
        ("s: {from: 2, to: 1}", "Swap"),
        ("s: {from: 1e-300, to: 1e300, per_decade: 1e9}", "the range of s has"),
        ("seeds: {count: 0}", "count must be"),
        ("log_rows: 1", "log_rows must be"),
    ):
        assert said in cli("run", spec(text + bad), status=2).stderr


def test_log_rows_thins_the_log_and_leaves_the_run_as_it_is(cli, spec):
    text = "problem: toy\nstrategy: balance\nstop: {check_every: 1}\n"
    cli("run", spec(text + "runs: [{label: all}, {label: few, log_rows: 10}]"))
    whole, few = (
        pd.read_parquet(f"results/mine/runs/{each}.parquet").drop(columns="seconds")
        for each in summary().run_id
    )
    assert 10 < len(few) <= 20 < len(whole)
    assert len(few.merge(whole)) == len(few)
    assert few.epoch.iloc[-1] == whole.epoch.iloc[-1]
