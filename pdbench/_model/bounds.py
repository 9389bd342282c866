"""What the constraint in a function says of a direction."""

import numpy as np

from pdbench._kernels.formulas import Array, Stored
from pdbench._kernels.program import evaluated
from pdbench.functions._base import Function
from pdbench.functions._user import UserFunction

_BEYOND = 1e60
_ON_THE_WAY = [*np.logspace(-8, 24, 9), _BEYOND]


def where_bounded(h: Function, v: Array) -> Array:
    """The entries that point at a finite bound of h."""
    if isinstance(h, UserFunction):
        rest = v - _nearest(h, _BEYOND * v) / _BEYOND
        return np.where(np.abs(rest) > 1e-12 * np.abs(v), rest, 0.0) * (v != 0)
    return np.where(np.where(v > 0, np.isfinite(h.upper), np.isfinite(h.lower)), v, 0.0)


def margin(h: Function, v: Array) -> float:
    """By how much ⟨v, x⟩ is surely below 0, wherever h's constraint is met."""
    terms = support(h, v)
    return -terms.sum() - 1e-12 * np.abs(terms, out=terms).sum()


def support(h: Function, v: Array) -> Array:
    """The terms of the largest ⟨v, x⟩ that h's constraint allows."""
    if not isinstance(h, UserFunction):
        far = _BEYOND * v
        return np.multiply(v, far.clip(h.lower, h.upper, out=far), out=far)
    # A user's projection may lose its digits far out, so it is asked on the way there too.
    distances = _ON_THE_WAY if v.any() else [_BEYOND]
    found = [v * _nearest(h, distance * v) for distance in distances]
    return max(found, key=lambda terms: np.nan_to_num(terms.sum(), nan=np.inf))


def _nearest(h: Function, v: Array) -> Array:
    return evaluated(h.nearest_of(Stored(v)), len(v))
