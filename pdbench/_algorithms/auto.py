"""The default algorithm: a choice among the others, by the structure of the problem alone."""

from pdbench._algorithms.anderson import MEMORY, Anderson
from pdbench._algorithms.halpern import LeanHalpern, OverRelaxed
from pdbench._algorithms.method import Method
from pdbench._algorithms.pure_cd import PureCd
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
    wide = n >= WIDE * m and not problem._is_linear_program
    if (wide or problem._f2) and not (problem._fused or PureCd.refusal(problem)):
        return "pure-cd", PureCd
    # On an image a step is so cheap that a history of steps would cost more than it saves.
    image = problem._fused or (len(problem._x_shape) > 1 and n > _MOST_PIXELS)
    if not image and 3 * MEMORY * (m + n) <= _MOST_HISTORY:
        return "vu-condat, scaled, over-relaxed and extrapolated", Anderson
    if problem._f._strong_convexity:
        return "vu-condat, over-relaxed", OverRelaxed
    return "halpern", LeanHalpern
