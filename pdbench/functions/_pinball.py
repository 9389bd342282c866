from numpy.typing import ArrayLike

from pdbench._checks import InputError, number
from pdbench._kernels.formulas import (
    Expression,
    Formula,
    Operand,
    clip,
    largest,
    maximum,
    total,
)
from pdbench.functions._base import Function, spread_length


class Pinball(Function):
    """Σ max(q rᵢ, (q − 1) rᵢ), with r = b − x. It is least at the quantile q."""

    polyhedral = True

    def __init__(self, b: ArrayLike, q: float) -> None:
        self.b, self.q = self.data("b", b), checked_quantile(q)

    def value_of(self, x: Formula) -> Expression:
        return total(maximum(self.q * (self.b - x), (1 - self.q) * (x - self.b)))

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return clip(self.b, v - step * (1 - self.q), v + step * self.q)

    def conjugate_of(self, y: Formula) -> Expression:
        return total(self.b * y)

    def gauge_of(self, y: Formula) -> Expression:
        return largest(maximum(y / (1 - self.q), y / -self.q))

    def conjugate_prox_of(self, v: Formula, step: Operand) -> Formula:
        return clip(v - step * self.b, -self.q, 1 - self.q)

    def slope_of(self, x: Formula) -> Expression:
        return spread_length((self.q * (1 - self.q)) ** 0.5, x.size)


def checked_quantile(q: object) -> float:
    if not (found := number("q", q, positive=True)) < 1:
        raise InputError(f"q must be between 0 and 1, as 0.9 is for the 90th percentile, not {q}")
    return found
