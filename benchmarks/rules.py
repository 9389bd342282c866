"""What strategies, and checks, add to an epoch."""

import numpy as np

import pdbench
from benchmarks.common import at_most, epochs_of, libsvm, seconds, side_by_side
from pdbench import datasets, problems


def run() -> None:
    image = problems.tv_l2(datasets.load_image("cameraman", noise=0.1))
    for name, problem in (("256² TV", image), ("a9a", problems.lasso(*libsvm("a9a")))):
        for algorithm, count in (("vu-condat", 500), ("pure-cd", 100)):
            tasks = (
                epochs_of(problem, count, algorithm, rule)
                for rule in ("constant", "balance", "monitor")
            )
            constant, balance, monitor = side_by_side(*tasks, rounds=15)
            at_most(f"`balance` over `constant`, `{algorithm}` on {name}", balance / constant, 1.5)
            at_most(
                "the same for `monitor`", monitor / constant, 2 if algorithm == "pure-cd" else 1.5
            )
        # PURE-CD's work depends on s, since a coordinate that does not move costs less.
        balanced = epochs_of(problem, 100, "pure-cd", "balance")
        settled, balance = side_by_side(
            epochs_of(problem, 100, "pure-cd", s=balanced().s), balanced
        )
        at_most(
            f"`balance` over `constant` at the s where it ends, `pure-cd` on {name}",
            balance / settled,
        )
        for count in (200, 2000):
            checks = []
            for _ in range(5):
                results: list[pdbench.Result] = []
                wall = seconds(lambda: results.append(epochs_of(problem, count)()))  # noqa: B023 (called at once)
                checks.append(1 - results[0].seconds / wall)
            at_most(
                f"the share of checks and set-up in {count:,} epochs on {name}",
                float(np.median(checks)),
                0.1,
                unit="",
            )

    constant, own = side_by_side(
        epochs_of(image, 500), epochs_of(image, 500, strategy=lambda step: step.s), rounds=15
    )
    at_most("a rule in Python over `constant`, 256² TV", own / constant, 1.1)

    # From so large an s, the runs are still far from the solution when they end.
    for algorithm in ("vu-condat", "pure-cd"):
        for rule in ("balance", "monitor", "balance+monitor"):
            plain, ours = side_by_side(
                numpy_toy, epochs_of(problems.toy(), 1000, algorithm, rule, s=100)
            )
            at_most(f"a toy epoch over plain NumPy's, `{algorithm}` with `{rule}`", ours / plain, 3)


def numpy_toy(tau: float = 0.005, sigma: float = 49.0) -> None:
    A = (1.001 * np.eye(30) - np.eye(30, k=1))[:-1]
    x, y = np.ones(30), np.zeros(29)
    for _ in range(1000):
        y_next = (y + sigma * (A @ x)) / (1 + 0.1 * sigma)
        x, y = (x - tau * (A.T @ (2 * y_next - y))) / (1 + 0.01 * tau), y_next
