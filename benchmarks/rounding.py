"""How far another kind of CPU moves the passes of a run, and whether the gate holds. For x86-64."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.common import at_most, table
from pdbench._experiments.execute import execute
from pdbench._experiments.grid import expand
from pdbench._experiments.perturbation import perturbed
from pdbench._experiments.run import Run
from pdbench._experiments.spec import parse_spec
from pdbench._experiments.suite import suite
from pdbench._kernels import machine
from pdbench._reporting.baseline import Case, Score
from pdbench._reporting.gate import FAILING, findings
from pdbench._reporting.scores import score, with_noise

REPEATS = 8
# No AVX and no fused multiply-add, in Numba's loops, in BLAS or in NumPy.
OLDER_CPU = {
    "NUMBA_CPU_NAME": "generic",
    "OPENBLAS_CORETYPE": "Nehalem",
    "NPY_DISABLE_CPU_FEATURES": "X86_V3 AVX2 FMA3",
}
HARDER = """
stop: {max_epochs: 20000}
runs:
  - {problem: [lasso, sparse-svm, ridge], dataset: [a1a, heart_scale, svmguide3, leukemia]}
  - {problem: lp, dataset: netlib, stop: {measure: kkt, tol: [1.0e-4, 1.0e-8]}}
"""


def groups() -> dict[str, list[Run]]:
    league = [run for run in expand(suite([], full=False, version=1).spec)[0] if run.s == 1]
    harder = expand(parse_spec(Path("harder"), HARDER))[0]
    return {
        "the default, quick league": [run for run in league if run.label == "the default"],
        "the other methods, quick league": [run for run in league if run.label != "the default"],
        "the default, LIBSVM sets": [run for run in harder if run.stop.measure != "kkt"],
        "the default, Netlib": [run for run in harder if run.stop.measure == "kkt"],
    }


def scored(run: Run) -> Score:
    outcome = execute(run, threads=1).outcome
    return score([outcome["epochs"]], [outcome["status"]])


def on_an_older_cpu() -> dict[str, list[Score]]:
    with tempfile.TemporaryDirectory() as cache:
        env = os.environ | OLDER_CPU | {"NUMBA_CACHE_DIR": cache}
        out = subprocess.check_output([sys.executable, "-m", "benchmarks.rounding"], env=env)
    return {name: [Score(*each) for each in found] for name, found in json.loads(out).items()}


def is_red(one: Score, other: Score) -> bool:
    case = Case("", "", "", "", "")
    return findings({case: one}, {case: other}, 1.1)[0].verdict in FAILING


def line(name: str, runs: Sequence[Run], there: Sequence[Score]) -> tuple[list[str], int]:
    """With the runs that fail a perturbed baseline."""
    moved, largest, red, still_red = 0, 0.0, 0, 0
    for one, theirs in zip(runs, there, strict=True):
        if (ours := scored(one)) == theirs:
            continue
        repeats = [scored(next(perturbed([one], k + 1))) for k in range(REPEATS)]
        noisy = with_noise(ours, repeats)
        print(one.label, one.instance.name, ours, theirs, noisy, file=sys.stderr)
        if ours.passes and theirs.passes:
            largest = max(largest, ours.passes / theirs.passes - 1, theirs.passes / ours.passes - 1)
        moved += 1
        red += is_red(ours, theirs)
        still_red += is_red(noisy, theirs)
    return [name, *map(str, (len(runs), moved, f"{largest:.0%}", red, still_red))], still_red


def run() -> None:
    there = on_an_older_cpu()
    lines, red = zip(
        *(line(name, runs, there[name]) for name, runs in groups().items()), strict=True
    )
    at_most("runs that fail a perturbed baseline on an older CPU", sum(red), 0, unit="")
    table(["runs of", "count", "changed", "at most by", "red", "red with --perturb"], lines)


if __name__ == "__main__":
    machine.cpu = lambda: ("x86-64", "")  # our own kernels do not read Numba's setting
    print(json.dumps({name: list(map(scored, runs)) for name, runs in groups().items()}))
