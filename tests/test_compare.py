"""`pdbench compare`, its baseline, and `run --strict`."""

import csv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from pdbench._checks import InputError
from pdbench._experiments.grid import expand
from pdbench._experiments.perturbation import perturbed
from pdbench._experiments.spec import load_spec
from pdbench._reporting.baseline import Case, Score, read_baseline, write_baseline
from pdbench._reporting.gate import findings
from pdbench._reporting.scores import score, with_noise

SPEC = """\
problem: {name: toy, n: 10}
algorithm: vu-condat
strategy: [balance, rule.py:rule]
stop: {max_epochs: 5000, check_every: 1}
"""
COMPARE = "compare", "baseline.csv", "mine"
BASELINE = Path("baseline.csv")
CASE = Case("lasso (lambda=1, n=2) on é", "vu-condat", "=rule.py:f", "s=1e-05", "gap 1e-06")
HEADER = "instance,algorithm,strategy,start,stop,seeds,converged,passes,noise_percent\n"
NAME = "toy,auto,auto,s=1,gap 1e-06"


def write_rule(returned):
    Path("rule.py").write_text(f"def rule(step):\n    return {returned}\n")


@pytest.fixture
def recorded(cli, spec):
    write_rule(0.1)
    cli("run", spec(SPEC))
    cli(*COMPARE, "--update")


def test_it_passes_until_a_rule_is_made_worse(recorded, cli):
    before = BASELINE.read_bytes()
    write_rule("0.1  # only a comment is new")
    cli("run", "mine.yaml")
    assert cli(*COMPARE).stdout == "mine against baseline.csv: 2 as before\n"
    cli(*COMPARE, "--update")
    assert BASELINE.read_bytes() == before

    write_rule(0.5)
    cli("run", "mine.yaml")
    out = cli(*COMPARE, status=1).stdout
    passes = pd.read_parquet("results/mine/summary.parquet").epochs.iloc[1]
    assert "1 worse, 1 as before" in out
    assert out.splitlines()[3].split()[-1] == f"{passes:,}"
    assert "rule.py:rule" in out
    cli(*COMPARE, "--slower", 100)
    assert BASELINE.read_bytes() == before

    cli(*COMPARE, "--update")
    cli(*COMPARE)
    write_rule(0.1)
    cli("run", "mine.yaml")
    assert "1 better" in cli(*COMPARE).stdout


@pytest.mark.parametrize(
    ("change", "status", "shown"),
    [
        ("stop.max_epochs=5", 1, "no longer converges"),
        ("stop.max_epochs=6000", 0, "2 as before"),
        ("stop.tol=1e-3", 1, "stopped at relative-gap 1e-06, and now at relative-gap 0.001"),
        ("stop.measure=gap", 1, "2 not comparable"),
        ("strategy=balance", 1, "1 missing, 1 as before"),
        ("algorithm=[vu-condat, tri-pd]", 0, "2 new, 2 as before"),
        ("label=another name", 0, "2 as before"),
    ],
)
def test_a_changed_spec(recorded, cli, change, status, shown):
    cli("run", "mine.yaml", "--set", change)
    assert shown in cli(*COMPARE, status=status).stdout


def test_a_run_that_fails_is_worse_and_never_a_baseline(recorded, cli):
    before = BASELINE.read_bytes()
    write_rule("step.z")
    cli("run", "mine.yaml", status=1)
    assert "no longer converges" in cli(*COMPARE, status=1).stdout
    assert "failed or are missing" in cli(*COMPARE, "--update", status=2).stderr
    assert BASELINE.read_bytes() == before


def test_seeds_are_folded_to_their_median(cli, spec):
    cli("run", spec("problem: {name: toy, n: 10}\nalgorithm: pure-cd\nseeds: [0, 1, 2, 3, 4]"))
    cli(*COMPARE, "--update")
    epochs = pd.read_parquet("results/mine/summary.parquet").epochs
    assert list(read_baseline(BASELINE).values()) == [Score(5, 5, epochs.median())]
    cli("run", "mine.yaml", "--set", "seeds=[0, 1]")
    assert "the seeds were 5, and are now 2" in cli(*COMPARE, status=1).stdout


def test_entries_that_differ_only_in_a_limit_are_two_cases(cli, spec):
    cli("run", spec("problem: toy\nstop: {max_epochs: [5, 5000]}"))
    cli(*COMPARE, "--update")
    assert sorted(each.converged for each in read_baseline(BASELINE).values()) == [0, 1]


@pytest.mark.parametrize(
    ("before", "now", "verdict"),
    [
        (Score(1, 1, 100), Score(1, 1, 110), "as before"),
        (Score(1, 1, 100), Score(1, 1, 111), "worse"),
        (Score(1, 1, 100), Score(1, 1, 90), "better"),
        (Score(1, 1, 100, 20), Score(1, 1, 132), "as before"),
        (Score(1, 1, 100, 20), Score(1, 1, 133), "worse"),
        (Score(1, 1, 0), Score(1, 1, 10), "worse"),
        (Score(5, 5, 100), Score(5, 4, 50), "worse"),
        (Score(5, 3, 100), Score(5, 5, 150), "worse"),
        (Score(5, 3, 100), Score(5, 3, None), "worse"),
        (Score(5, 3, 100), Score(5, 4, 100), "better"),
        (Score(1, 0, None), Score(1, 0, None), "as before"),
        (Score(1, 0, None), Score(1, 1, 9999), "better"),
    ],
)
def test_verdicts(before, now, verdict):
    assert findings({CASE: before}, {CASE: now}, 1.1)[0].verdict == verdict


def test_a_limit_is_never_taken_for_passes():
    assert score([10, 50, 50], ["converged", "max-epochs", "max-epochs"]) == Score(3, 1, None)
    assert score([10, 20, 5], ["converged", "converged", "diverged"]) == Score(3, 2, 20)


def test_a_baseline_promises_only_what_held_in_every_repeat():
    stored = Score(1, 1, 105)
    assert with_noise(stored, [Score(1, 1, 100), Score(1, 1, 120)]) == Score(1, 1, 105, 20)
    assert with_noise(stored, [stored, Score(1, 0, None)]) == Score(1, 0, None)


CHAOTIC = """\
class rule:
    u = None

    def __call__(self, step):
        self.u = self.u or 0.3 * step.s
        self.u = 3.99 * self.u * (1 - self.u)
        if step.epoch == 100:
            return 10 ** (self.u - 1)
        return step.s
"""


def test_noise_is_measured_for_each_case_and_is_kept(cli, spec):
    Path("rule.py").write_text(CHAOTIC)
    cli("run", spec(SPEC))
    cli(*COMPARE, "--update", "--perturb", 6)
    steady, chaotic = read_baseline(BASELINE).values()
    assert steady.noise_percent == 0 < 20 < chaotic.noise_percent
    cli(*COMPARE, "--update")
    assert list(read_baseline(BASELINE).values()) == [steady, chaotic]
    write_rule(1)
    assert "has changed" in cli(*COMPARE, "--update", "--perturb", 1, status=2).stderr


def test_a_perturbation_changes_last_bits_and_no_label(spec):
    (run,) = expand(load_spec(str(spec("problem: sparse-svm\ndataset: breast_cancer"))))[0]
    (changed,) = perturbed([run], 1)
    (A, b), (new_A, new_b) = run.instance.data.arrays, changed.instance.data.arrays
    assert 0 < abs(new_A - A).max() < 1e-14 * abs(A).max()
    np.testing.assert_array_equal(new_b, b)


def test_users_text_stays_text(cli, spec):
    Path("=a|b_.py").write_text("def f(step):\n    return step.s\n")
    cli("run", spec("problem: toy\nstrategy: '=a|b_.py:f'\nstop: {max_epochs: 5}"))
    out = cli(*COMPARE, "--update", "--format", "markdown").stdout
    assert r"| =a\|b\_.py:f |" in out
    assert "not converged" in out
    assert next(csv.DictReader(BASELINE.read_text().splitlines()))["strategy"] == "'=a|b_.py:f"
    assert "1 as before" in cli(*COMPARE).stdout


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.replace(" ", "\u00a0").encode("cp1252"),
        lambda text: text.replace("1234,5", "1.234E+03,5%").encode(),
        lambda text: text.replace(",", "\t").replace("\t ", ", ").encode("utf-16"),
        lambda text: ("sep=;\n" + text.replace(",", ";").replace("; ", ", ") + ";;;\n").encode(),
        lambda text: ("Our baseline,,\n\n" + text.replace("passes", " Passes")).encode(),
        lambda text: text.replace("1234", '"1,234"').replace("'=", "=").encode(),
        lambda text: text.replace("1234", "1234.00").replace("\n", ",remark\n").encode(),
    ],
)
def test_a_baseline_survives_a_spreadsheet(saved, tmp_path):
    write_baseline(path := tmp_path / "b.csv", scores := {CASE: Score(3, 2, 1234, 5)})
    path.write_bytes(saved(path.read_text("utf-8")))
    assert read_baseline(path) == scores


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,b\n1,2\n", "not a baseline"),
        (HEADER, "no cases"),
        (HEADER.replace("seeds,", ""), "line 1: the header needs one column 'seeds'"),
        (f"{HEADER}{NAME},1,1,many,0", "line 2: passes must be a whole number, not 'many'"),
        (f"{HEADER}{NAME},1,1,,0", "line 2: passes must be"),
        (f"{HEADER}{NAME},1,1,1.23E+03,0", "lost digits"),
        (f"{HEADER}{NAME},1,1,55.000,0", "thousands or decimals"),
        (f"{HEADER}{NAME},1,1,1,234,0", "line 2: it has 10 cells"),
        (f"{HEADER}{NAME},1,1", "line 2: it has 7 cells"),
        (f"{HEADER}{NAME},1,2,5,0", "2 of 1 seeds"),
        (f"{HEADER}{NAME},1,1,5,0\n\n{NAME},1,1,6,0", "line 4: an earlier line"),
        (f"{HEADER}<<<<<<< HEAD\n", "line 2: a merge conflict"),
    ],
)
def test_a_bad_baseline_is_explained(text, message, tmp_path):
    (path := tmp_path / "b.csv").write_text(text)
    with pytest.raises(InputError, match=f"b.csv.*{message}"):
        read_baseline(path)


def test_bad_arguments_change_no_file(recorded, cli):
    assert "with --update" in cli("compare", "none.csv", "mine", status=2).stderr
    assert "not a baseline" in cli("compare", "mine.yaml", "mine", "--update", status=2).stderr
    assert Path("mine.yaml").read_text() == SPEC
    assert "needs --update" in cli(*COMPARE, "--perturb", 2, status=2).stderr
    for factor in ("0.1", "nan"):
        assert "at least 1" in cli(*COMPARE, "--slower", factor, status=2).stderr


def test_strict_fails_unless_every_run_converges(cli, spec):
    cli("run", spec("problem: toy"), "--strict")
    cli("run", spec("problem: toy\nstop: {max_epochs: [5, 5000]}"))
    assert "1 of 2 runs did not converge" in cli("run", "mine.yaml", "--strict", status=1).stderr
