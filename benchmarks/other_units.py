"""The same problem, with one part of x or one term in other units."""

import math
from collections.abc import Iterator

import numpy as np

from pdbench import Problem
from pdbench.functions._base import Function
from pdbench.operators._row import blocks_of

_KEPT = "group polyhedral flat_sides centred takes_complex takes_single is_tilted is_round layout"


class InUnits(Function):
    """h(x / unit)."""

    def __init__(self, h: Function, unit: float) -> None:
        self.h, self.unit, self.strong_convexity = h, unit, h.strong_convexity / unit**2
        vars(self).update({name: getattr(h, name) for name in _KEPT.split()})

    constrained = property(lambda self: self.h.constrained)

    def fitted(self, layout, subject):
        return self

    def value_of(self, x):
        return self.h.value_of(x / self.unit)

    def prox_of(self, v, step):
        return self.unit * self.h.prox_of(v / self.unit, step / self.unit**2)

    def conjugate_of(self, y):
        return self.h.conjugate_of(y * self.unit)

    def gauge_of(self, y):
        return self.h.gauge_of(y * self.unit)

    def conjugate_prox_of(self, v, step):
        return self.h.conjugate_prox_of(v * self.unit, step * self.unit**2) / self.unit

    def slope_of(self, x):
        return self.h.slope_of(x / self.unit) / self.unit

    def nearest_of(self, x):
        return self.unit * self.h.nearest_of(x / self.unit)

    def excess_of(self, x):
        return self.h.excess_of(x / self.unit)

    def bounded_part(self, v):
        return self.h.bounded_part(v)

    def support_terms(self, v):
        return self.unit * self.h.support_terms(v)


def in_other_units(problem: Problem, unit: float) -> Iterator[tuple[Problem, float]]:
    """Each with the unit of its last term. The unit is the nearest power of 2, to round nothing."""
    unit, parts, terms = 2.0 ** round(math.log2(unit)), problem.f.parts, problem.terms
    for changed in range(len(parts) + len(terms)):
        units = [unit if k == changed else 1 for k in range(len(parts) + len(terms))]
        of_parts, of_terms = units[: len(parts)], units[len(parts) :]
        f = {
            str(j): InUnits(h, of_parts[j]) if of_parts[j] != 1 else h for j, h in enumerate(parts)
        }
        g = [InUnits(h, c) if c != 1 else h for (h, _), c in zip(terms, of_terms, strict=True)]
        A = [
            {str(j): c / of_parts[j] * block for j, block in blocks_of(each).items()}
            for (_, each), c in zip(terms, of_terms, strict=True)
        ]
        sizes = [each.size for each in problem.layout.parts]
        yield (
            Problem(f, g, A).starting_at(problem.first_x * np.repeat(of_parts, sizes)),
            of_terms[-1],
        )
