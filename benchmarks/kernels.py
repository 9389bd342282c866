"""The cost of an iteration, against peers and against the products alone."""

import os
import tempfile

import cv2
import numpy as np
import scipy.sparse as sp

import pdbench
from benchmarks.common import (
    at_least,
    at_most,
    command,
    epochs_of,
    libsvm,
    process,
    rival_epochs,
    side_by_side,
)
from pdbench import datasets, problems
from pdbench._algorithms.rivals.pyproximal import Pyproximal

SIZES = (256, 256), (574, 650)
TABLE_PROBLEMS = problems.ridge, problems.lasso, problems.sparse_svm, problems.sqrt_lasso

_IMPORTS = """
import numpy as np
from pdbench import problems, solve
rng = np.random.default_rng(0)
image, A, b = rng.random((64, 64)), rng.standard_normal((100, 20)), rng.choice([-1.0, 1.0], 100)
"""
_FIRST_SOLVES = {
    "tv-l2": "problems.tv_l2(image)",
    "lasso": "problems.lasso(A, b)",
    "sparse-svm": "problems.sparse_svm(A, b)",
    "deblur": "problems.deblur(image, rng.random((5, 5)) / 12, 10)",
}


def run() -> None:
    cv2.setNumThreads(1)
    for shape in SIZES:
        images(shape)
    for name in ("a9a", "w8a"):
        A, b = libsvm(name)
        sparse(name, A, b)
        varied = np.random.default_rng(0).uniform(0.5, 1.5, A.nnz)
        sparse(
            f"{name} with unequal values", sp.csr_array((varied, A.indices, A.indptr), A.shape), b
        )
    for name in ("a9a", "leukemia"):
        for make in TABLE_PROBLEMS:
            problem = make(*libsvm(name))
            coordinate, plain = side_by_side(
                epochs_of(problem, 100, "pure-cd"), epochs_of(problem, 100)
            )
            at_most(
                f"PURE-CD's epoch over an iteration, {make.__name__} on {name}",
                coordinate / plain,
                4,
                2,
            )
    start_up()
    first_solves()
    fixed_cost()


def images(shape: tuple[int, int]) -> None:
    image, size = datasets.load_image("camera", shape, noise=0.1), "{} × {}".format(*shape)
    pixels = np.rint(255 * image).astype(np.uint8)
    theirs, *ours = side_by_side(
        lambda: cv2.denoise_TVL1([pixels], pixels.copy(), 1.9, 300),
        *(epochs_of(problems.tv_l1(image), 300, name) for name in ("vu-condat", "tri-pd")),
    )
    at_least(f"TV-L1 at {size}, faster than OpenCV", theirs / ours[0], 2, 5)
    at_least("the same, with `tri-pd`", theirs / ours[1], 2, 5)
    theirs, mine = side_by_side(
        rival_epochs(problems.tv_l2(image), Pyproximal, 100, adaptive=False),
        epochs_of(problems.tv_l2(image), 300),
    )
    at_least(f"TV-L2 at {size}, faster than PyProximal", (theirs / 100) / (mine / 300), 15, 30)


def sparse(name: str, A: sp.csr_array, b: np.ndarray) -> None:
    x, transposed = np.ones(A.shape[1]), A.T

    def products() -> None:
        for _ in range(300):
            transposed @ (A @ x)

    theirs, ours = side_by_side(products, epochs_of(problems.lasso(A, b), 300))
    at_most(f"an iteration over SciPy's two products, {name}", ours / theirs, 1.2, 0.6)


def start_up() -> None:
    imports, shown, solved = side_by_side(
        lambda: process("import numba, pandas, scipy.sparse"),
        lambda: command("--help"),
        lambda: process("import pdbench; pdbench.solve(pdbench.problems.toy())"),
        rounds=5,
    )
    at_most("`--help` over importing Numba, pandas and SciPy", shown / imports, 0.5)
    at_most("a second process's first solve, over the same", solved / imports, 2)


def first_solves() -> None:
    """The problems are small, so that nearly all of the time is compiling."""
    (imports,) = side_by_side(lambda: process("import numba, pandas, scipy.sparse"), rounds=3)
    for name, problem in _FIRST_SOLVES.items():
        with tempfile.TemporaryDirectory() as empty:
            code = f"{_IMPORTS}solve({problem}, tol=1e-4)"
            spent, _, _ = process(code, env=os.environ | {"NUMBA_CACHE_DIR": empty})
        at_most(f"a new process that solves {name} with an empty cache", spent, unit=" s")
        at_most("over importing Numba, pandas and SciPy", spent / imports)


def fixed_cost() -> None:
    rng = np.random.default_rng(0)
    A, b, image = rng.standard_normal((8, 4)), rng.standard_normal(8), rng.random((8, 8))
    for name, solve in (
        ("an 8 × 4 lasso", lambda: pdbench.solve(problems.lasso(A, b), threads=1)),
        ("an 8 × 8 TV-L2", lambda: pdbench.solve(problems.tv_l2(image), threads=1)),
    ):
        (spent,) = side_by_side(solve, rounds=31)
        at_most(f"the fixed cost of a solve: {name}", 1000 * spent, unit=" ms")
