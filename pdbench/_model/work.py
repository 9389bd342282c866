"""The one place where a run's passes are counted."""

import math
from functools import partial

from pdbench._kernels.formulas import Stages
from pdbench._kernels.stages import Tally
from pdbench._model.objective import Objective


class Work:
    """The passes that a run takes beside its steps. One is a product with A and one with Aᵀ.

    The terms of a stack share their passes. A stencil takes none, since its products are worked
    out inside whatever reads them.
    """

    limit = math.inf  # on these and the steps together

    def __init__(self, problem: Objective) -> None:
        self._is_free = [A.stencil_radius is not None for _, A in problem.all_terms]
        self._products = [0.0] * len(self._is_free)
        self.passes = 0.0

    def count(self, term: int, products: float = 1) -> None:
        """`term` is a place in `all_terms`."""
        if not self._is_free[term]:
            self._products[term] += products
            self.passes = max(self.passes, self._products[term] / 2)

    def count_passes(self, passes: float) -> None:
        """Of work over all terms, that no step has done in passing."""
        self._products = [each + 2 * passes for each in self._products]
        self.passes += passes

    def product(self, term: int, stages: Stages) -> Stages:
        """The stages of one product, which count it whenever they run."""
        return [*stages, Tally(partial(self.count, term))]

    def left_after(self, steps: int) -> float:
        return self.limit - self.passes - steps


def as_a_step(stages: Stages) -> Stages:
    """Without their counts: a step is an epoch, whatever products it takes."""
    return [stage for stage in stages if not isinstance(stage, Tally)]
