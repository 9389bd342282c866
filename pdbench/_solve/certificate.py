"""The objective, and the best lower bound that there is for it."""

import math

from pdbench._algorithms.method import Method
from pdbench._solve.repair import Repair
from pdbench._solve.settings import Stop
from pdbench.problems._measures import Values


class Certificate:
    def __init__(self, method: Method, stop: Stop, lowest: float) -> None:
        self._method, problem = method, method.problem
        self._certified = problem.no_certificate is None
        self._repair = Repair(method.space) if self._certified and not problem.f.coercive else None
        self._best = -math.inf

    def values(self) -> Values:
        point = self._method.point
        values = self._method.measures.values(point)
        if not self._certified:
            return values._replace(dual=math.nan)
        if self._repair is None or values.dual == -math.inf or not values.rounding < math.inf:
            return values
        self._best = max(self._best, values.dual, self._repair.bound(point))
        return values._replace(dual=self._best)
