"""The default algorithm: a choice among the others, by the structure of the problem alone."""

from pdbench._algorithms.anderson import MEMORY, Anderson
from pdbench._algorithms.halpern import Halpern, MildlyRelaxed, OverRelaxed
from pdbench._algorithms.method import Method
from pdbench._algorithms.metric import can_equilibrate
from pdbench._algorithms.pure_cd import PureCd
from pdbench._algorithms.reweighted import Reweighted
from pdbench._algorithms.vu_condat import VuCondat
from pdbench.problems._problem import Problem

WIDE = 2  # columns for each row
_MOST_PIXELS = 10_000
_MOST_HISTORY = 2**29  # numbers, of 8 bytes


class Auto(VuCondat):
    """The method that suits the problem's structure.

    That takes the strategy `auto`. Other rules expect plain steps, and get those of vu-condat.
    """


def best_method(problem: Problem) -> tuple[str, type[Method]]:
    m, n = problem._A.shape
    # Coordinate steps pay on wide data, but do not cure the slow spirals of a linear program.
    data = problem._f2._B if problem._f2 else problem._A
    curved = problem._f2 or not problem._g._polyhedral
    if n >= WIDE * data.shape[0] and curved and not (problem._fused or PureCd.refusal(problem)):
        return "pure-cd", PureCd
    # On an image a step is so cheap that a history of steps would cost more than it saves.
    image = problem._fused or (len(problem._x_shape) > 1 and n > _MOST_PIXELS)
    if not image and 3 * MEMORY * (m + n) <= _MOST_HISTORY:
        if can_equilibrate(problem) and problem._g._kinks is not None and not problem._f2:
            return "vu-condat, reweighted, over-relaxed and extrapolated", Reweighted
        return "vu-condat, scaled, over-relaxed and extrapolated", Anderson
    if problem._f._strong_convexity:
        return "vu-condat, over-relaxed", OverRelaxed
    return ("vu-condat, over-relaxed", MildlyRelaxed) if image else ("halpern", Halpern)
