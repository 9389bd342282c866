"""The s under which PDHG's iteration matrix has the smallest spectral radius (§4.1)."""

import math

import numpy as np

from pdbench._algorithms.metric import GAMMA
from pdbench._model.closed_form import Quadratic
from pdbench._model.objective import Objective


def best_s(problem: Objective, guess: float) -> float:
    quadratic, step = Quadratic(problem), math.sqrt(GAMMA) / problem.norm

    def radius(s: float) -> float:
        return abs(quadratic.leading_eigenvalue(step / s, step * s))

    # Ever finer grids, since the radius has kinks and may have several minima.
    for decades in (8, 0.2, 0.005, 0.0001):
        guess = min((guess * np.logspace(-decades, decades, 161)).tolist(), key=radius)
    return guess
