from pathlib import Path

import pandas as pd
import pytest

RULES = """\
from dataclasses import dataclass
from pathlib import Path

Path("imported").touch()


@dataclass
class Halve:
    times: int = 1

    def __call__(self, step):
        self.times -= 1
        return step.s / 2 if self.times >= 0 else step.s


def raises(step):
    return 1 / (3 - step.epoch)


def not_a_number(step):
    return float("nan")


class Negative:
    def __call__(self, step):
        return -1


def exits(step):
    raise SystemExit


def nnls(A, b, lam=0):
    from pdbench import Problem, functions

    return Problem(functions.NonNegative(), functions.SquaredDistance(b + lam), A)
"""


@pytest.fixture(autouse=True)
def rules(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)


def summary():
    return pd.read_parquet("results/mine/summary.parquet")


def test_a_class_is_made_once_a_run_on_every_algorithm_with_an_s(cli, spec):
    algorithms = "[vu-condat, tri-pd, pure-cd, rapdhg, halpern, auto]"
    cli(
        "run",
        spec(
            f"problem: toy\nalgorithm: {algorithms}\n"
            "strategy: {name: rules.py:Halve, times: [1, 3]}"
        ),
    )
    assert summary().s_final.tolist() == [0.5, 0.125] * 6
    assert set(summary().strategy) == {"rules.py:Halve"}


def test_editing_the_file_makes_just_its_runs_stale(cli, spec):
    path = spec("problem: toy\nstrategy: [constant, rules.py:Halve]")
    cli("run", path)
    assert "0 to run" in cli("run", path).stderr
    Path("rules.py").write_text(RULES.replace("step.s / 2", "step.s / 4"))
    assert "1 to run, 1 reused" in cli("run", path).stderr
    assert summary().s_final.tolist() == [1, 0.25]


def test_a_faulty_rule_fails_its_own_run_with_its_line(cli, spec):
    path = spec(
        "problem: toy\nstrategy: [rules.py:raises, rules.py:not_a_number, "
        "rules.py:Negative, rules.py:exits, constant]"
    )
    errors = cli("run", path, status=1).stderr
    assert summary().status.tolist() == ["failed"] * 4 + ["converged"]
    for text in (
        "17: ZeroDivisionError",
        "20: the strategy returned nan",
        "25: the strategy returned -1",
        "30: SystemExit",
    ):
        assert f"rules.py, line {text}" in errors
    assert "failed" in cli("table", "mine").stdout
    assert "4 to run" in cli("run", path, status=1).stderr


def test_reports_run_no_code(cli, spec):
    cli("run", spec("problem: toy\nstrategy: rules.py:Halve"))
    Path("imported").unlink()
    for command in ("table", "plot", "report"):
        cli(command, "mine")
    assert not Path("imported").exists()


def test_a_problem_of_ones_own(cli, spec):
    errors = cli(
        "run", spec("problem: {name: rules.py:nnls, lambda: [0, 1]}\ndataset: iris")
    ).stderr
    assert "no certified gap" in errors
    assert summary().status.tolist() == ["converged"] * 2
    assert summary().gap.isna().all()
    assert summary().objective.nunique() == 2
    assert "primal_residual" in cli("plot").stdout


def test_a_plot_of_a_gap_that_is_not_there_says_so(cli, spec):
    def drawn():
        return Path(cli("plot", "--format", "svg").stdout.split()[0]).read_text("utf-8")

    path = spec("problem: rules.py:nnls\ndataset: iris\nplot: {y: gap}")
    cli("run", path)
    assert "has no certified gap" in drawn()
    assert "try --y primal_residual" in cli("plot", "--y", "gap", status=2).stderr
    cli("run", path, "--set", "problem=lasso")
    assert "certified" not in drawn()
    assert "No values" not in drawn()


@pytest.mark.parametrize(
    ("line", "source", "message"),
    [
        ("strategy: rules.py:Halv", RULES, "Did you mean 'Halve'"),
        ("strategy: rules.py", RULES, "rules.py:MyRule"),
        ("strategy: other.py:Halve", RULES, "other.py: cannot be read"),
        ("strategy: {name: rules.py:Halve, time: 2}", RULES, "unexpected keyword argument 'time'"),
        ("strategy: rules.py:Halve", "\ndef f(:\n", "rules.py, line 2: SyntaxError"),
        ("strategy: rules.py:Halve", "import nowhere\n", "rules.py, line 1: ModuleNotFoundError"),
        (
            "runs: [{problem: rules.py:f}]",
            "def f():\n    return 1\n",
            "must return a pdbench.Problem",
        ),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(line, source, message, cli, spec):
    Path("rules.py").write_text(source)
    assert message in cli("run", spec(f"problem: toy\n{line}"), status=2).stderr
    assert not Path("results").exists()
