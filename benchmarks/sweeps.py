"""Many runs, and several at a time. Each figure is of a whole command."""

import tempfile
from pathlib import Path

from benchmarks.common import at_least, at_most, command

_LONG = """
problem: tv-l2
dataset: cameraman
algorithm: vu-condat
strategy: constant
s: {s}
stop: {{tol: 0, max_epochs: 12_000}}
"""
_TINY = """
problem: toy
algorithm: pure-cd
strategy: [constant, balance]
s: [0.03, 0.1, 0.3, 1, 3]
seeds: {seeds}
stop: {{max_epochs: 1000}}
"""


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:
        jobs(Path(folder))
        growth(Path(folder))


def jobs(folder: Path) -> None:
    (spec := folder / "long.yaml").write_text(_LONG.format(s=list(range(1, 21))))
    command("run", spec, "--set", "s=1", "--results", folder / "warm")
    one, two = (
        command("run", spec, "--jobs", count, "--results", folder / f"j{count}")[0]
        for count in (1, 2)
    )
    at_least(f"`--jobs 2` against 1, on 20 runs of {one / 20:.1f} s", one / two, 1.6)


def growth(folder: Path) -> None:
    found = {}
    for runs in (10, 1000, 10_000):  # the first compiles
        (spec := folder / "tiny.yaml").write_text(_TINY.format(seeds=list(range(runs // 10))))
        where = "--results", folder / str(runs)
        steps = {
            "run": ("run", spec),
            "again": ("run", spec),
            "table": ("table", "tiny"),
            "report": ("report",),
        }
        found[runs] = {name: command(*words, *where) for name, words in steps.items()}
    few, many = found[1000], found[10_000]
    for name in ("run", "table", "report"):
        at_most(
            f"from 1,000 tiny runs to 10,000: time of `{name}`", many[name][0] / few[name][0], 12
        )
    at_most("memory of `run`", many["run"][1] / few["run"][1], 2)
    for runs in (1000, 10_000):
        at_most(
            f"running {runs:,} finished runs again, over the first time",
            found[runs]["again"][0] / found[runs]["run"][0],
            0.1,
        )
    at_most(
        "the report of 1,000 runs",
        (folder / "1000" / "report.html").stat().st_size / 1e6,
        15,
        unit=" MB",
    )
