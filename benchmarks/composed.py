"""The models of docs/models.md against hand-tuned steps, TGV against PyProximal, and composites."""

import math
import os
import tempfile
from functools import partial
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pylops
import pyproximal

import pdbench
from benchmarks.common import at_least, at_most, epochs_of, process, side_by_side, spread, table
from benchmarks.hand_tuned import EVERY, best_steps, passes_to
from benchmarks.other_units import in_other_units
from benchmarks.scenes import NAMES, data_for, problem_for
from pdbench import Problem, Result, problems
from pdbench import functions as F
from pdbench._solve.certificate import Certificate
from pdbench.operators import Convolution, Diagonal, Gradient, Identity

ACCURACY, SIDE, MOST_PASSES = 1e-4, 64, 50_000
DESIGN, SET_ASIDE = "cameraman", "coins"  # the pictures that the models' data is made of


class Target:
    """An objective within the accuracy, if any violation is paid for at twice its price."""

    def __init__(self, problem: Problem) -> None:
        best = pdbench.solve(problem, tol=1e-6, max_epochs=MOST_PASSES, threads=1)
        self.value = best.objective * (1 + ACCURACY)
        self.price = 2 * np.sum(best.y**2) / np.abs(best.y).max() if problem.loose_terms else 0

    def met_after(self, problem: Problem, unit: float = 1) -> float:
        """The default's passes, with its set-up. It is looked at as often as tuned steps are."""
        for most in (500, 5000, MOST_PASSES):
            often = {"measure": "residual", "tol": 0, "check_every": EVERY, "threads": 1}
            with patch.object(Certificate, "_repair_at"):
                log = pdbench.solve(problem, max_epochs=most, **often).log
            within = log.iteration[log.objective + self.price / unit * log.violation <= self.value]
            if len(within):
                return float(within.iloc[0] + log.epoch[1] - log.iteration[1])
        return math.inf


def proved(problem: Problem) -> Result:
    return pdbench.solve(problem, tol=ACCURACY / 2, max_epochs=MOST_PASSES, threads=1)


def hand_tuned(problem: Problem, target: Target) -> tuple[float, list[float]]:
    """Downhill from the best of a coarse grid, by one step at a time or by two."""
    terms, count = len(problem.terms), len(problem.terms) + len(problem.layout.parts) - 1
    axes = np.eye(count, dtype=int)
    ways = [*axes, *(a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1))]
    moves = [tuple(far * way) for far in (1, -1, 2, -2, 4, -4) for way in ways]
    starts = [[s] * terms + [1.0] * (count - terms) for s in 10 ** np.arange(-1, 3.1, 0.5)]
    near = min(starts, key=lambda each: passes_to(problem, 0, each, 200, float, target.price)[1])
    return best_steps(problem, target.value, near, moves, price=target.price)


def measured(name: str, picture: str) -> tuple[float, ...]:
    """Passes: hand-tuned, the default's and until proved. Then the most that units change ours."""
    problem = problem_for(name, SIDE, picture)
    target, result = Target(problem), proved(problem)
    reached, others = target.met_after(problem), []
    for unit in (1e-3, 1e3):
        others += [target.met_after(each, scale) for each, scale in in_other_units(problem, unit)]
    certified = result.epochs if result.status == "converged" else math.inf
    return hand_tuned(problem, target)[0], reached, certified, max(others) / reached


def against_hand_tuning() -> None:
    found = {(name, each): measured(name, each) for each in (DESIGN, SET_ASIDE) for name in NAMES}
    for picture in (DESIGN, SET_ASIDE):
        tuned, reached, certified, units = np.array([found[name, picture] for name in NAMES]).T
        spread(f"{picture}: passes to 1e-4, over hand-tuned", reached / tuned, (1, 0.5), (2, 1))
        spread("until the gap proves that", certified / tuned)
        spread("with a part or a term in other units, over that", units, worst=(1.3,))
    header = "model", "picture", "hand-tuned", "the default", "until proved", "in other units"
    table(header, ([*key, *(f"{each:.4g}" for each in row)] for key, row in found.items()))


def pyproximal_epochs(image: np.ndarray, lam: float, count: int) -> None:
    n, shape = image.size, image.shape
    G = pylops.Gradient(shape, kind="forward", edge=False)
    down, across = (pylops.FirstDerivative(shape, axis, kind="backward") for axis in (0, 1))
    none = pylops.Zero(n, n)
    E = pylops.Block([[down, none], [none, across], [0.5**0.5 * across, 0.5**0.5 * down]])
    K = pylops.Block([[G, -pylops.Identity(2 * n)], [pylops.Zero(3 * n, n), E]])
    fit = pyproximal.L2(b=image.ravel(), sigma=2 * lam)
    f = pyproximal.VStack([fit, pyproximal.Box(-np.inf, np.inf)], nn=[n, 2 * n])
    g = pyproximal.VStack([pyproximal.L21(2), pyproximal.L21(3, sigma=2.0)], nn=[2 * n, 3 * n])
    pyproximal.optimization.primaldual.PrimalDual(f, g, K, np.zeros(3 * n), 0.2, 0.2, niter=count)


def tgv_against_pyproximal() -> None:
    """PyProximal is charged its time an epoch, for the passes of steps that are tuned at 128²."""
    (small,), (image,), lam = data_for("tgv", 128), data_for("tgv", 512), 10
    _, steps = hand_tuned(problems.tgv(small, lam), Target(problems.tgv(small, lam)))
    problem = problems.tgv(image, lam)
    target = Target(problem)
    passes, _ = passes_to(problem, target.value, steps, MOST_PASSES, float)
    reached = int(target.met_after(problem))
    theirs, ours, certified = side_by_side(
        partial(pyproximal_epochs, image, lam, 20),
        partial(pdbench.solve, problem, tol=ACCURACY / 2, max_epochs=reached, threads=1),
        lambda: proved(problems.tgv(image, lam)),
        rounds=3,
    )
    at_least("TGV at 512² to 1e-4, faster than PyProximal", theirs / 20 * passes / ours, 15, 30)
    at_least("until our gap proves that", theirs / 20 * passes / certified)


def composites() -> None:
    (image,), psf = data_for("tgv", 512), np.full((5, 5), 0.04)
    shape, G = image.shape, Gradient(image.shape)
    f, B = F.SquaredDistance(image, 20), Convolution(psf, shape)
    sharpening = 2 * np.pad([[1]], 2) - psf
    pairs = {
        "2 * G": (2 * G, Gradient(shape, spacing=0.5), F.L21()),
        "G @ Identity": (G @ Identity(shape), G, F.L21()),
        "Diagonal @ G": (Diagonal(np.ones((2, *shape))) @ G, G, F.L21()),
        "G + G": (G + G, Gradient(shape, spacing=0.5), F.L21()),
        "2 * Identity - B": (2 * Identity(shape) - B, Convolution(sharpening, shape), F.L1()),
        "B @ B": (B @ B, Convolution(np.outer(*[np.convolve(psf[0], psf[0])] * 2), shape), F.L1()),
    }
    for name, (composite, whole, g) in pairs.items():
        runs = (epochs_of(Problem(f, g, each), 100) for each in (composite, whole))
        ours, as_one = side_by_side(*runs, rounds=5)
        at_most(f"an epoch of {name}, over the same as one operator", ours / as_one, 1.2, 1)


def first_solve() -> None:
    code = "import numpy, pdbench; pdbench.solve(pdbench.problems.tgv(numpy.eye(64), 10), tol=1e-3)"
    with tempfile.TemporaryDirectory() as cache:
        names = {"NUMBA_CACHE_DIR": cache, "XDG_CACHE_HOME": cache, "TMPDIR": cache}
        spent, *_ = process(code, env=os.environ | names)
    at_most("the first solve of TGV, with imports and compiling", spent, 5, unit=" s")


def run() -> None:
    first_solve()
    composites()
    tgv_against_pyproximal()
    against_hand_tuning()
