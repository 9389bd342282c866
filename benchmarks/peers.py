"""Time to within 1e-4 of the optimal value.

Ours is of making the problem and solving it until the gap *proves* that accuracy. A rival's is of
its solver alone, and it is told when to stop.
"""

import statistics
from collections.abc import Callable
from typing import Any

import numpy as np

import pdbench
from benchmarks.common import at_least, libsvm, side_by_side
from pdbench import datasets, problems

ACCURACY = 1e-4


def ours(make: Callable[..., Any], *data: Any) -> Callable[[], object]:
    optimum = pdbench.solve(make(*data), tol=ACCURACY).objective * (1 - 3 * ACCURACY)

    def solve() -> None:
        result = pdbench.solve(make(*data), measure="gap", tol=ACCURACY * optimum, threads=1)
        assert result.status == "converged"

    return solve


def theirs(problem: pdbench.Problem, rival: Any, **settings: Any) -> float:
    """Infinite if it does not get there. A quick one is the median of three."""
    times: list[float] = []
    while len(times) < (3 if sum(times) < 1 else 1):
        result = pdbench.solve(problem, rival, tol=ACCURACY, threads=1, **settings)
        times.append(result.seconds if result.status == "converged" else np.inf)
    return statistics.median(times)


def compare(name: str, make: Any, data: Any, rivals: dict[str, tuple[Any, ...]]) -> None:
    """Each rival is the ways to run it, of which the fastest counts, and then its targets."""
    problem = make(*data)
    for rival, (ways, *targets) in rivals.items():
        best = min(theirs(problem, **way) for way in ways)
        (mine,) = side_by_side(ours(make, *data), rounds=3)
        at_least(f"{name}, faster than {rival}", best / mine, *targets)


def run() -> None:
    constant = {"name": "pyproximal", "adaptive": False}
    each_s = [
        {"rival": constant, "s": s, "max_epochs": 400} for s in 10 ** np.arange(0.5, 2.6, 0.25)
    ]
    denoisers = {
        "PyProximal's adaptive": ([{"rival": "pyproximal"}], 300, 600),
        "PyProximal with its best s": (each_s, 10, 30),
        "scikit-image's Chambolle": ([{"rival": "scikit-image"}], 100, 200),
    }
    for name, noise in (("the cameraman", 0.0), ("the noisy cameraman", 0.1)):
        image = datasets.load_image("cameraman", noise=noise)
        compare(f"TV-L2 on {name}", problems.tv_l2, [image], denoisers)
    exact = [{"rival": {"name": "highs", "solver": "ipm"}}]
    for name in ("a1a", "a9a"):
        rivals = {"PDLP": ([{"rival": "pdlp"}], 3), "HiGHS's interior point": (exact, None, 1)}
        compare(f"sparse SVM on {name}", problems.sparse_svm, libsvm(name), rivals)
    ways = [{"rival": {"name": "scikit-learn", "solver": each}} for each in ("lsqr", "cholesky")]
    for name in ("a9a", "leukemia"):
        A, b = libsvm(name)
        A = A.toarray() if name == "leukemia" else A
        compare(f"lasso on {name}", problems.lasso, (A, b), {"scikit-learn": (ways[:1],)})
        # At the default λ, leukemia's optimum is too near 0 for a relative error to mean much.
        data = A, b, 1e3 * A.shape[1]
        compare(f"ridge on {name}", problems.ridge, data, {"scikit-learn": (ways,)})
