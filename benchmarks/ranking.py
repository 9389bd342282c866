"""A user's generator, and `pdbench rank`."""

import tempfile
from itertools import islice
from pathlib import Path
from typing import Any

import pdbench
from benchmarks.common import at_most, command, epochs_of, side_by_side
from pdbench import datasets, problems

EPOCHS = 500
RULE = """
def nudge(step):
    p, d = step.primal_residual, step.dual_residual
    return step.s * (d / p) ** (0.1 / step.epoch**0.5) if p and d else step.s
"""


def vu_condat(problem: Any, s: float) -> Any:
    tau, sigma = 0.99**0.5 / (s * problem.norm), 0.99**0.5 * s / problem.norm
    x, y = problem.start()
    while True:
        y, old = problem.g.prox_conjugate(y + sigma * problem.A.matvec(x), sigma), y
        x = problem.f.prox(x - tau * problem.A.rmatvec(2 * y - old), tau)
        yield x, y


def run() -> None:
    problem, given = problems.tv_l2(datasets.load_image("cameraman")), []

    def keeping(view: Any, s: float) -> Any:
        given.append(view)
        return vu_condat(view, s)

    pdbench.solve(problem, keeping, max_epochs=2**62, tol=1, threads=1)
    whole, plain, bare = side_by_side(
        epochs_of(problem, EPOCHS, vu_condat),
        *(
            lambda of=of: sum(1 for _ in islice(vu_condat(of, 1.0), EPOCHS))
            for of in (problem, given[0])
        ),
    )
    at_most(
        f"a generator in `solve`, over it alone: {EPOCHS} epochs of TV at 256²", whole / bare, 1.1
    )
    at_most("over it on the `Problem` itself", whole / plain)
    with tempfile.TemporaryDirectory() as folder:
        (rules := Path(folder, "rules.py")).write_text(RULE)
        command("rank", "--results", f"{folder}/compiling")
        first = command("rank", "--results", folder)[0]
        second = command("rank", f"{rules}:nudge", "--results", folder)[0]
    at_most("the first quick rank", first, 300, unit=" s")
    at_most("a second, with one new rule, over the first", second / first, 0.2)
