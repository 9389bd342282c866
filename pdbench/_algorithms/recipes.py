"""The default: from a problem's structure to a method, and to how its s moves.

docs/auto.md says what each line earns.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

from pdbench._algorithms.accelerated import Accelerated
from pdbench._algorithms.accelerations.anchor import Anchor, Restarts
from pdbench._algorithms.accelerations.extrapolation import Extrapolation
from pdbench._algorithms.accelerations.norm_watch import NormWatch
from pdbench._algorithms.accelerations.polish import Polish
from pdbench._algorithms.accelerations.relaxation import Relaxation
from pdbench._algorithms.accelerations.rescaling import Rescaling
from pdbench._algorithms.fourier import FourierMetric, WithoutF
from pdbench._algorithms.method import Method, Setup
from pdbench._algorithms.methods.pure_cd import PureCd
from pdbench._algorithms.methods.spdhg import Spdhg
from pdbench._algorithms.precision import in_its_precision
from pdbench._algorithms.scaling import balanced, equilibrated, metric_of, unscaled
from pdbench._algorithms.structure import Structure


class Response(NamedTuple):
    """An s is multiplied by (aim · ‖Δy‖/‖Δx‖ / s) to the power `up` or `down`.

    The ratio shows when s is too large, but only echoes an s that is too small. Hence up ≥ down.
    """

    up: float = 1.0
    down: float = 0.5
    aim: float = 1.0
    of_stencils: float = 1.0  # a further factor on the aim, for such terms
    since_start: float = 0.0  # how much the ratio since the start counts, against the last window's
    ignored: float = 1.0  # smaller factors than this are not worth a change
    rests_after: float = math.inf  # so large a change in all, that a ray may have time to show


class Recipe(NamedTuple):
    name: str
    suits: Callable[[Structure], bool]
    make: Callable[[Setup], Method]
    response: Response
    random: bool = False


@dataclass(frozen=True)
class Pdhg:
    """Makes PDHG in a diagonal metric."""

    scaling: Callable[..., Any]
    accelerations: tuple[Any, ...]

    def __call__(self, setup: Setup) -> Method:
        return in_its_precision(self._make, setup)

    def _make(self, setup: Setup) -> Method:
        metric = setup.metric or metric_of(setup.workspace, self.scaling)
        return Accelerated(setup, metric, (*self.accelerations, NormWatch))


def pdhg(scaling: Callable[..., Any], *accelerations: Any) -> Pdhg:
    return Pdhg(scaling, accelerations)


def in_the_fourier_metric(*accelerations: Any) -> Callable[[Setup], Method]:
    def make(setup: Setup) -> Method:
        metric = setup.metric or FourierMetric(setup.workspace)
        return Accelerated(setup, metric, (*accelerations, NormWatch))

    return partial(WithoutF, make=partial(in_its_precision, make))


# With no extrapolation or strong convexity to damp it, more relaxation rings.
RELAX, RELAX_LESS, RELAX_LEAST = (partial(Relaxation, share=share) for share in (0.95, 0.9, 0.8))
EXTRAPOLATE = partial(Extrapolation, cycle=2, memory=24)
# At a kink the iterates spiral slowly, and need long cycles to show where they lead.
EXTRAPOLATE_SELDOM = partial(Extrapolation, cycle=12, memory=24)
REFLECT = partial(Relaxation, share=1.0)
ANCHOR = partial(Anchor, restarts=Restarts(0.3, 0.7, 1.01, longest=0.2, every=32, seldom=0.125))

FOLLOW = Response()
HALF_WAY = Response(up=0.5, rests_after=1e5)
# A gradient's y drifts where Aᵀy does not feel it. An s that follows that swings, or runs away.
DAMPED_LESS = Response(since_start=0.2)
DAMPED = Response(aim=2.0, since_start=0.4)
DAMPED_MORE = Response(aim=0.75, since_start=0.7)
# In the Fourier metric, a gradient's long step does not hold back the smooth parts of x.
LONG_STENCILS = Response(of_stencils=4.0, since_start=0.15)
SELDOM = Response(ignored=3.0)  # a change loses the history
CIRCLING = Response(aim=0.2, since_start=1.0)  # one window's movement says little

RELAXED = "vu-condat, over-relaxed"
EXTRAPOLATED = "vu-condat, scaled, over-relaxed and extrapolated"

# The first that suits is taken.
RECIPES = (
    Recipe(
        "halpern, rescaled",
        lambda p: p.program,
        pdhg(balanced, REFLECT, Rescaling, ANCHOR),
        HALF_WAY,
    ),
    Recipe(
        RELAXED,
        lambda p: p.stencil and p.strongly_convex,
        pdhg(unscaled, RELAX_LESS),
        FOLLOW,
    ),
    Recipe(RELAXED, lambda p: p.stencil and p.in_parts, pdhg(unscaled, RELAX_LEAST), DAMPED_LESS),
    Recipe(RELAXED, lambda p: p.stencil, pdhg(unscaled, RELAX_LEAST), DAMPED_MORE),
    Recipe("spdhg", lambda p: p.costly_rows, partial(in_its_precision, Spdhg), DAMPED, random=True),
    Recipe(
        f"{RELAXED}, in the Fourier metric",
        lambda p: p.wide_blur,
        in_the_fourier_metric(RELAX_LESS),
        LONG_STENCILS,
    ),
    Recipe(RELAXED, lambda p: p.picture or p.huge, pdhg(equilibrated, RELAX_LESS), DAMPED),
    Recipe("pure-cd", lambda p: p.wide and not p.polyhedral, PureCd, FOLLOW, random=True),
    Recipe(
        EXTRAPOLATED,
        lambda p: p.kinked,
        pdhg(equilibrated, RELAX, EXTRAPOLATE_SELDOM, Polish),
        FOLLOW,
    ),
    Recipe(EXTRAPOLATED, lambda p: True, pdhg(equilibrated, RELAX, EXTRAPOLATE), SELDOM),
)


def recipe_for(structure: Structure) -> Recipe:
    return next(recipe for recipe in RECIPES if recipe.suits(structure))


def response_for(structure: Structure) -> Response:
    """For the strategy `auto` on an algorithm that has a name."""
    if structure.linear:
        return CIRCLING
    return recipe_for(structure).response if structure.picture else FOLLOW
