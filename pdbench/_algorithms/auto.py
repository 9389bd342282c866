"""The default algorithm: a choice among the others, by the structure of the problem alone."""

import math

import numpy as np

from pdbench._algorithms.anderson import MEMORY, Anderson, Unscaled
from pdbench._algorithms.halpern import Halpern, MildlyRelaxed, OverRelaxed
from pdbench._algorithms.method import Method
from pdbench._algorithms.metric import can_equilibrate
from pdbench._algorithms.pure_cd import PureCd
from pdbench._algorithms.reweighted import Reweighted
from pdbench._algorithms.vu_condat import VuCondat
from pdbench.functions import SquaredDistance
from pdbench.operators._matrix import Matrix
from pdbench.problems._problem import Problem

WIDE = 2  # columns for each row
FAINT = 1e-4  # f's curvature, over that of g(Ax) along a typical column
UNEVEN = 1e4  # the largest column's square, over the typical one's
_MOST_PIXELS = 10_000
_MOST_HISTORY = 2**29  # numbers, of 8 bytes


class Auto(VuCondat):
    """The method that suits the problem's structure.

    That takes the strategy `auto`. Other rules expect plain steps, and get those of vu-condat.
    """


def best_method(problem: Problem) -> tuple[str, type[Method]]:
    m, n = problem._A.shape
    history_fits = 3 * MEMORY * (m + n) <= _MOST_HISTORY
    if history_fits and _is_nearly_least_norm(problem):
        return "vu-condat, over-relaxed and extrapolated", Unscaled
    # Coordinate steps pay on wide data, but do not cure the slow spirals of a linear program.
    data = problem._f2._B if problem._f2 else problem._A
    curved = problem._f2 or not problem._g._polyhedral
    if n >= WIDE * data.shape[0] and curved and not (problem._fused or PureCd.refusal(problem)):
        return "pure-cd", PureCd
    # On an image a step is so cheap that a history of steps would cost more than it saves.
    image = problem._fused or (len(problem._x_shape) > 1 and n > _MOST_PIXELS)
    if not image and history_fits:
        if can_equilibrate(problem) and problem._g._kinks is not None and not problem._f2:
            return "vu-condat, reweighted, over-relaxed and extrapolated", Reweighted
        return "vu-condat, scaled, over-relaxed and extrapolated", Anderson
    if problem._f._strong_convexity:
        return "vu-condat, over-relaxed", OverRelaxed
    return ("vu-condat, over-relaxed", MildlyRelaxed) if image else ("halpern", Halpern)


def _is_nearly_least_norm(problem: Problem) -> bool:
    """Whether A is wide, and only a faint quadratic f decides among the x that fit.

    Plain steps then stay in the span of the rows, where the answer is. Coordinate steps and scaled
    ones leave it, and f is slow to draw them back.
    """
    A, f, smoothness = problem._A, problem._f, problem._g._smoothness
    if problem._f2 or not (isinstance(A, Matrix) and isinstance(f, SquaredDistance)):
        return False
    if A.shape[1] <= A.shape[0] or smoothness == math.inf or not A._squares.any():
        return False
    typical = np.median(A._squares[A._squares > 0])
    faint = f._strong_convexity < FAINT * smoothness * typical
    return bool(faint and A._squares.max() <= UNEVEN * typical)
