"""What a constraint is: a closed convex set."""

from abc import abstractmethod

from pdbench._kernels.formulas import Data, Expression, Formula, Operand
from pdbench.functions._base import Function


class Set(Function):
    """0 within the set, and infinite outside. `nearest_of` is the projection."""

    def value_of(self, x: Formula) -> Expression:
        return 0.0

    def prox_of(self, v: Formula, step: Operand) -> Formula:
        return self.nearest_of(v)

    def conjugate_of(self, y: Formula) -> Expression:
        return self.support_of(y)

    @abstractmethod
    def support_of(self, y: Formula) -> Expression:
        """The largest ⟨x, y⟩ over the set, but for the part of y that is `unpriced_of`."""

    @abstractmethod
    def unpriced_of(self, y: Formula) -> Formula:
        """The projection of y on the recession cone: the part that points at no bound."""

    @abstractmethod
    def slack_of(self, x: Formula, y: Formula) -> Expression:
        """How far ⟨x, y⟩ is from the support, summed so that no errors cancel."""

    @property
    def tightness(self) -> Data:
        """1 for an entry that it fixes, −1 for one that it leaves free, and else 0."""
        return 0.0

    @property
    def outline(self) -> tuple[Data, Data]:
        """Lower and upper bounds that give an idea of where the set lies."""
        return self.lower, self.upper
