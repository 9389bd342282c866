from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pdbench._checks import InputError
from pdbench._experiments.bundled import bundled_specs
from pdbench._experiments.spec import load_spec
from pdbench._experiments.sweep import Sweep
from pdbench.datasets._download import DataUnavailable

CLEAN = """\
problem: {name: tv-l1, lambda: 0.5}
dataset: {name: coins, shape: [8, 9]}
algorithm: pure-cd
stop:
  tol: 0.000001
  max_epochs: 100000
"""


def plan(path, *overrides):
    return Sweep(load_spec(str(path), overrides), path.parent / "results")


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("0.000001", "1e-6").replace("100000", "1e5").encode(),
        CLEAN.replace("100000", "100_000").replace("0.5", ".5").encode(),
        CLEAN.replace("tv-l1", "TV_L1")
        .replace("pure-cd", "PURE-CD")
        .replace("max_epochs", "Max-Epochs")
        .encode(),
        (
            "---\n"
            + CLEAN.replace("lambda", "lam")
            + "strategy: {name: auto}\ns: [1, 1.0]\ntitle:\n"
        ).encode(),
        *(CLEAN.replace("\n", "\r\n").encode(code) for code in ("utf-8-sig", "utf-16")),
    ],
)
def test_ordinary_forms_mean_the_same_run(content, spec):
    clean = plan(path := spec(CLEAN)).rows
    path.write_bytes(content)
    assert plan(path).rows == clean


def test_words_that_yaml_would_convert_stay_text(spec):
    sweep = plan(
        spec("name: 2024\ntitle: 1.10\nproblem: toy\nruns: [{label: no}, {label: 007, s: 2}]")
    )
    assert (sweep.spec.name, sweep.spec.title) == ("2024", "1.10")
    assert [row["label"] for row in sweep.rows] == ["no", "007"]


def test_lists_make_a_grid_and_a_deterministic_algorithm_runs_once(spec):
    rows = plan(
        spec("""
problem: {name: tv-l2, lambda: [1, 2]}
dataset: {name: coins, shape: [[4, 4], [5, 4]]}
algorithm: [tri-pd, pure-cd]
strategy: [constant, balance]
s: [1, 2]
seeds: [0, 1, 2]
""")
    ).rows
    assert len(rows) == 2 * 2 * (1 + 3) * 2 * 2
    assert len({(row["label"], row["s0"], row["seed"]) for row in rows}) == len(rows)
    assert rows[0]["label"] == "tri-pd, constant, lambda=1, 4×4"


def test_runs_lie_over_the_top_and_overrides_over_both(spec):
    path = spec("""
problem: {name: toy, n: 5}
stop: {tol: 1e-3, max_epochs: 7}
runs:
  - {label: first, stop: {tol: 1e-4}}
  - {problem: {n: 6}, s: 3}
""")
    runs = plan(path).runs
    assert [
        (run.stop.tol, run.stop.max_epochs, run.s, run.instance.problem.options["n"])
        for run in runs
    ] == [
        (1e-4, 7, 1, 5),
        (1e-3, 7, 3, 6),
    ]
    runs = plan(path, "stop.tol=1e-8", "s=[4, 5]").runs
    assert [(run.stop.tol, run.stop.max_epochs, run.s) for run in runs] == [
        (1e-8, 7, 4),
        (1e-8, 7, 5),
    ] * 2


def test_no_label_is_lost_or_left_on_another_method(spec):
    path = spec(
        "problem: toy\nruns: [{label: a, strategy: constant}, {label: b, strategy: constant}]"
    )
    assert len({row["run_id"] for row in plan(path).rows}) == 2
    assert [row["label"] for row in plan(path, "strategy=balance").rows] == ["balance"]


BOMB = "runs:\n- &a0 [1, 1]\n" + "".join(f"- &a{k + 1} [*a{k}, *a{k}, *a{k}]\n" for k in range(60))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "problem: toy\nstratgy: balance",
            "line 2: unknown key 'stratgy'. Did you mean 'strategy'",
        ),
        (
            "problem: toy\nstrategy: balanse",
            "line 2: unknown strategy 'balanse'. Did you mean 'balance'",
        ),
        ("problem: toy\nstop:\n  tol: 1\n  max_epoch: 3", "line 4: .*Did you mean 'max_epochs'"),
        ("problem: lasso\ndataset: diabetis", "line 2: .*Did you mean 'diabetes'"),
        ("problem: toy\ns: 1\ns: 2", "line 3: 's' is already given, on line 2"),
        ("problem: toy\nstop:\n\ttol: 1", "line 3: .*tabs"),
        ("# nothing\n", "line 1: the spec is empty"),
        ("problem: toy\ns: [1, 0]", "line 2: s must be a finite number above 0"),
        ("problem: toy\nseeds: []", "line 2: seeds is an empty list"),
        ("problem: toy\nstop:\n  tol: small", "line 3: tol must be"),
        ("problem: toy\nalgorithm: fista\nstrategy: balance", "line 3: .*fista has no s"),
        ("problem: toy\nalgorithm: pure-cd\nlog: [tau]", "tau cannot be logged"),
        ("problem: toy\nplot: {y: distance}", "line 2: distance is not logged"),
        ("problem: lasso", "line 1: lasso needs a `dataset`"),
        ("problem: tv-l2\ndataset: {name: coins, target: 1}", "line 2: unknown key 'target'"),
        ("problem: sparse-svm\ndataset: wine", "line 1: sparse-svm on wine: .*0, 1, 2"),
        *(
            (f"problem: toy\nname: {name}", "line 2: the name")
            for name in ("a/b", "..", "../x", "/tmp/x", "paper", '"a\\0"')
        ),
        (
            f"problem: toy\ns: {list(range(1, 3000))}\nseeds: {list(range(3000))}",
            "PDBENCH_MAX_RUNS",
        ),
        (BOMB, "PDBENCH_MAX_SPEC_VALUES"),
        ("s: &a [*a]", r"\*a is not defined"),
        ("s: " + "[" * 5000, "PDBENCH_MAX_NESTING"),
        ("#" * 2_000_000, "PDBENCH_MAX_SPEC_BYTES"),
        ("problem: !!python/object/apply:os.getcwd []", "line 1: a spec takes no tags"),
    ],
    ids=lambda value: value[:30],
)
def test_a_bad_spec_is_refused_with_its_line(text, message, spec, cli, tmp_path):
    with pytest.raises(InputError, match=f"mine.yaml.*{message}"):
        plan(path := spec(text))
    assert len(cli("run", spec("problem: toy", "good"), path, status=2).stderr.splitlines()) <= 3
    assert not (tmp_path / "results").exists()


WORDS = st.sampled_from(
    """
    problem dataset algorithm strategy s seeds stop runs plot log label name path shape
    lambda n tol y zoom << toy tv-l2 lasso iris auto monitor model 1 -1 1e400 .nan yes ~ ''
    a.py:b
    """.split()
)
VALUES = st.recursive(
    WORDS,
    lambda inner: (
        st.lists(inner, max_size=3).map(lambda items: f"[{', '.join(items)}]")
        | st.dictionaries(WORDS, inner, max_size=3).map(
            lambda pairs: "{" + ", ".join(f"{k}: {v}" for k, v in pairs.items()) + "}"
        )
    ),
    max_leaves=6,
)
KEYS = st.sampled_from(
    """
    dataset algorithm strategy s seeds stop runs plot log label name title
    """.split()
)
SPECS = st.builds(
    lambda problem, rest: f"problem: {problem}\n" + "".join(f"{k}: {v}\n" for k, v in rest.items()),
    st.sampled_from(["toy", "lasso", "tv-l2"]) | VALUES,
    st.dictionaries(KEYS, VALUES, max_size=2),
)


@settings(max_examples=700)
@given(
    SPECS.map(str.encode)
    | st.binary(max_size=30)
    | st.text('[]{}:,-?&*!|>"\\\n a1%U', max_size=20).map(str.encode)
)
def test_any_bytes_give_a_plan_or_a_clear_error(tmp_path, content):
    (path := tmp_path / "any.yaml").write_bytes(content)
    with suppress(InputError):
        assert plan(path).runs


@pytest.mark.parametrize("name", bundled_specs())
def test_bundled_specs_are_valid(name, tmp_path):
    try:
        rows = Sweep(load_spec(name), tmp_path).rows
    except DataUnavailable:
        pytest.skip(f"the data of {name} is not in PDBENCH_DATA")
    assert len({(row["instance"], row["method"], row["s0"], row["seed"]) for row in rows}) == len(
        rows
    )
