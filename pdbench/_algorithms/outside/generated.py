"""An algorithm that is written as a generator, which yields (x, y) once an iteration."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from pdbench._algorithms.method import Setup
from pdbench._algorithms.outside.method import Outside
from pdbench._algorithms.outside.view import OutOfPasses, View
from pdbench._checks import BadAnswer, brief

Iterates = Iterator[tuple[Any, Any]]
LEAST_PASSES = 0.5  # of an iteration, so that one with no products still meets its limit


class Generated(Outside):
    def __init__(self, setup: Setup, function: Callable[..., Iterates]) -> None:
        super().__init__(setup)
        self._function, self._most = function, setup.most_epochs
        self._view = View(self.workspace, setup.point, setup.most_epochs)
        self._sizes_wanted = [len(each) for each in self._view.start()]
        self._iterates = function(self._view, setup.s)
        if not isinstance(self._iterates, Iterator):
            returned = brief(self._iterates)
            raise BadAnswer(f"the algorithm must yield x, y, but returned {returned}", function)
        self._yields, self._passes = 0, 0.0

    @property
    def iterations(self) -> int:
        return self._yields

    def advance(self, epochs: int) -> None:
        end = self.epochs + epochs
        try:
            while self._passes < end:
                self.handed_in = self._checked(next(self._iterates))
                self._yields += 1
                self._passes = max(self._view._passes, LEAST_PASSES * self._yields)
        except OutOfPasses:
            self._passes = self._most
        except StopIteration:
            stopped = f"the algorithm stopped after {self._yields} iterations"
            raise BadAnswer(f"{stopped}: it must yield without end", self._function) from None
        self.epochs = math.ceil(self._passes)

    def _checked(self, pair: Any) -> tuple[Any, Any]:
        if not (isinstance(pair, tuple | list) and len(pair) == 2):
            raise self._fault(f"{brief(pair)}, and not the pair x, y")
        arrays = np.asarray(pair[0]), np.asarray(pair[1])
        for name, v, size in zip("xy", arrays, self._sizes_wanted, strict=True):
            if v.dtype.kind not in "fiuc":
                raise self._fault(f"{name} = {brief(v.tolist())}, and not an array of numbers")
            if v.shape != (size,):
                raise self._fault(f"{name} of shape {v.shape}, and not {(size,)}")
        return arrays

    def _fault(self, found: str) -> BadAnswer:
        frame = getattr(self._iterates, "gi_frame", None)
        return BadAnswer(f"the algorithm yielded {found}", self._function, frame and frame.f_lineno)


def ratio_of_steps(problem: View, s: float) -> float:
    """√(σ/τ) of vu-condat at that s, which is s itself if there is no f2."""
    return math.sqrt(s * s + s * problem.f2.lipschitz / (2 * problem.norm)) if problem.f2 else s


def inner(u: Any, v: Any) -> float:
    """Not by BLAS, whose sums depend on its threads."""
    return float(np.einsum("i,i", u.conj(), v).real)
