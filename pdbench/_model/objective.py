"""f, f2 and the terms together."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from pdbench._kernels.formulas import Array, Stored
from pdbench._kernels.program import evaluated
from pdbench._model.assembly import assembled
from pdbench._model.repairable import can_repair
from pdbench._model.term import Smooth, Term
from pdbench.functions import Box
from pdbench.functions._base import Function
from pdbench.functions._bounded import Bounded
from pdbench.functions._cones.cone import Cone
from pdbench.functions._joined import Joined
from pdbench.functions._quadratic import Quadratic
from pdbench.operators._base import Operator
from pdbench.operators._layout import Layout, each_part
from pdbench.operators._stack import Stack


class Objective:
    """f(x) + f2(x) + Σ g_k(A_k x). A `Problem` is this, with the tests that end a run."""

    sense = 1.0  # −1 if the user's objective is the negative, which they maximise
    contradiction: str | None = None  # what shows, with no ray, that it is infeasible

    def __init__(self, f: Any, g: Any = None, A: Any = None, f2: Any = None) -> None:
        self.layout, self.f, self.terms, self.loss = assembled(f, g, A, f2)
        # f2's term comes last. For the gap it is one more dual block.
        self.all_terms: tuple[Term, ...] = (*self.terms, self.loss) if self.loss else self.terms
        self.part_names = list(f) if isinstance(f, Mapping) else None
        self.first_x = _first_x(self.f, self.layout)

    def starting_at(self, x: Array | float) -> Self:
        self.first_x = x
        return self

    @cached_property
    def g(self) -> Function | Joined:
        """Of a stack, the sum of its functions, on one flat array."""
        functions, sizes = [each.g for each in self.terms], [each.A.shape[0] for each in self.terms]
        return Joined(functions, sizes) if len(functions) > 1 else functions[0]

    @cached_property
    def A(self) -> Operator:
        """Of a stack, its operators one above the other."""
        operators = [each.A for each in self.terms]
        return Stack(operators, self.layout) if len(operators) > 1 else operators[0]

    @property
    def f2(self) -> Smooth | None:
        return Smooth(self.loss) if self.loss else None

    @property
    def quadratic(self) -> Quadratic | None:
        """f2, if it is ½xᵀPx."""
        return self.loss.g if self.loss and isinstance(self.loss.g, Quadratic) else None

    @property
    def norm(self) -> float:
        """‖A‖, as step sizes use it. If A = 0 any steps are valid, and it is 1."""
        return self.A.norm or 1.0

    def start(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """Where x and y start, as flat arrays."""
        x = self.layout.shaped(np.zeros(self.layout.size) + self.first_x)
        return x.ravel(), self.shaped_y(
            [np.zeros(each.A.range.size) for each in self.terms]
        ).ravel()

    @property
    def x_shape(self) -> tuple[int, ...]:
        """Of the answer. This and the next two lead between it and the solver's x."""
        return self.layout.shape

    def shaped_x(self, x: Array) -> Any:
        """An array, or a dict with one for each named part."""
        if self.part_names:
            return dict(zip(self.part_names, each_part(self.layout, x), strict=True))
        return self.layout.shaped(x)

    def flat_x(self, x: NDArray[Any]) -> Array:
        return self.layout.flat(x)

    @property
    def y_shape(self) -> tuple[int, ...]:
        """A gradient's components keep the picture's shape, if g takes them together."""
        (g, A), *others = self.terms
        as_field = not others and A.stencil_radius is not None and g.group not in (1, None)
        return A.range.shape if as_field else (self.A.shape[0],)

    def shaped_y(self, ys: list[Array]) -> NDArray[Any]:
        parts = [A.range.shaped(y).ravel() for (_, A), y in zip(self.terms, ys, strict=True)]
        return (np.concatenate(parts) if len(parts) > 1 else parts[0]).reshape(self.y_shape)

    def split_y(self, y: NDArray[Any]) -> list[Array]:
        cuts = np.cumsum([each.A.shape[0] for each in self.terms])[:-1]
        pieces = zip(self.terms, np.split(y.ravel(), cuts), strict=True)
        return [A.range.flat(piece) for (_, A), piece in pieces]

    @cached_property
    def no_certificate(self) -> str | None:
        """Why the gap cannot close, if it cannot."""
        if not self.has_conjugates:
            return "a function of your own has no `conjugate`"
        loose = [g for g, _ in self.loose_terms]
        if len(loose) > 1 or (loose and not loose[0].is_round):
            return "Ax meets the constraint in g only in the limit"
        takes_any_y = all(
            h.strong_convexity or (h.constrained and h.coercive) for h in self.f.parts
        )
        if not takes_any_y and any(h.is_tilted for h in (self.f, *(g for g, _ in self.all_terms))):
            return "it has a Linear, and f neither bounds x nor is strongly convex"
        if not (self.f.coercive or can_repair(self.f, self.all_terms)):
            return "f neither bounds x nor grows in every direction"
        return None

    @cached_property
    def loose_terms(self) -> list[Term]:
        """Those with a constraint that an iterate may break."""
        return [t for t in self.terms if t.g.constrained and not t.is_kept_feasible_by(self.f)]

    @property
    def has_conjugates(self) -> bool:
        return self.f.has_conjugate and all(each.g.has_conjugate for each in self.terms)

    @property
    def work(self) -> int:
        """About how many multiplications a pass takes."""
        of_P = self.quadratic.P.work if self.quadratic else 0
        return self.layout.size + of_P + sum(A.range.size + A.work for _, A in self.all_terms)


def _first_x(f: Function, layout: Layout) -> Array | float:
    """0, or the nearest point to that of a set that we know."""
    if len(f.parts) > 1:
        starts = map(_first_x, f.parts, layout.parts)
        return np.concatenate(
            [np.zeros(x.size) + first for x, first in zip(layout.parts, starts, strict=True)]
        )
    if isinstance(f, Bounded | Cone):
        return evaluated(f.nearest_of(Stored(np.zeros(layout.size))), layout.size)
    return np.clip(0.0, f.lower, f.upper) if isinstance(f, Box) else 0.0
