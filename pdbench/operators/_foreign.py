"""An operator that is known only by its products, and so is called through Python."""

import math
from typing import Any

import numpy as np

from pdbench._arrays import length
from pdbench._checks import InputError
from pdbench._kernels.formulas import Array, Formula, Stored
from pdbench._kernels.stages import called
from pdbench.operators._base import Operator
from pdbench.operators._layout import Layout

_ADJOINT_TOLERANCE = 1e-4  # lets single precision pass
_SINGLE = float(np.finfo(np.float32).eps) / 2


class Foreign(Operator):
    """Any object with `shape`, `matvec` and `rmatvec`. PyLops' also have `dims` and `dimsd`."""

    in_python = True

    def __init__(self, theirs: Any, name: str, domain: Layout | None = None) -> None:
        """With no `domain`, x is complex if `rmatvec` says so."""
        self.theirs, self._name = theirs, name
        m, n = map(int, theirs.shape)
        Ax = self._tried("matvec", np.ones(n), m)
        Aty = self._tried("rmatvec", np.ones(m, Ax.dtype if np.iscomplexobj(Ax) else float), n)
        dims, dimsd = _sides(theirs, "dims", n), _sides(theirs, "dimsd", m)
        # A picture that comes out in its own shape has no components.
        components = None if len(dimsd) == 1 else (0,) if dimsd != dims or dims[0] == 2 else ()
        if components is None and _has_other_parts_than_halves(theirs):
            components = ()
        self.range = Layout(dimsd, complex=np.iscomplexobj(Ax), components=components)
        self.domain = domain or Layout(dims, complex=np.iscomplexobj(Aty) and self.range.complex)
        self.work = 20 * (self.domain.size + self.range.size)
        self._check_adjoint()

    def forward(self, x: Stored) -> Formula:
        return called(self.range.size, self._forward, x)

    def adjoint(self, y: Stored) -> Formula:
        return called(self.domain.size, self._adjoint, y)

    def refitted(self, x: Layout) -> Operator | None:
        return None if x.complex and not self.range.complex else Foreign(self.theirs, self._name, x)

    # They get copies, which they are free to keep or to change.
    def _forward(self, x: Array) -> Array:
        given = self.domain.shaped(x).astype(complex if self.domain.complex else float).ravel()
        return self.range.flat(np.asarray(self.theirs.matvec(given)))

    def _adjoint(self, y: Array) -> Array:
        given = self.range.shaped(y).astype(complex if self.range.complex else float).ravel()
        return self.domain.flat(np.asarray(self.theirs.rmatvec(given)))

    def _tried(self, product: str, v: Any, size: int) -> Any:
        try:
            result = np.asarray(getattr(self.theirs, product)(v))
        except (NotImplementedError, AttributeError) as error:
            raise InputError(f"{self._name} needs its adjoint, as rmatvec: {error}") from None
        if result.size != size or not np.isfinite(result).all():
            raise InputError(
                f"{self._name} has shape {self.theirs.shape}, but its products are of other "
                "sizes, or NaN"
            )
        return result

    def _check_adjoint(self) -> None:
        rng = np.random.default_rng(0)
        for _ in range(3):
            x, y = rng.standard_normal(self.domain.size), rng.standard_normal(self.range.size)
            Ax, Aty = self._forward(x), self._adjoint(y)
            left, right = Ax * y, x * Aty
            mismatch, usual = abs(left.sum() - right.sum()), math.hypot(length(left), length(right))
            if not mismatch <= _ADJOINT_TOLERANCE * usual:
                raise InputError(
                    f"the adjoint of {self._name} is wrong: ⟨Ax, y⟩ = {left.sum():.6g} but "
                    f"⟨x, Aᵀy⟩ = {right.sum():.6g}. rmatvec must be the transpose of matvec, "
                    "at the borders too"
                )
            # Its type may not show that it works in single precision.
            if mismatch > 1e-3 * _SINGLE * usual:
                self.precision = _SINGLE
        self.column_norms = length(Ax.astype(float)) / length(x)


def _has_other_parts_than_halves(theirs: Any) -> bool:
    """Whether its rows are those of a PyLops `VStack`, of anything but two equal parts."""
    parts = list(getattr(theirs, "ops", ()))
    if any(kind.__name__ == "VStack" for kind in type(theirs).__mro__) and len(parts) > 1:
        return len(parts) > 2 or parts[0].shape != parts[1].shape
    if not type(theirs).__module__.startswith("pylops."):
        return False
    # A multiple, a sum or a product keeps the rows of what it is made from.
    inner: list[Any] = [*parts, *getattr(theirs, "args", ()), getattr(theirs, "Op", None)]
    return any(
        _has_other_parts_than_halves(each)
        for each in inner
        if hasattr(each, "matvec") and each.shape[0] == theirs.shape[0]
    )


def _sides(theirs: Any, attribute: str, size: int) -> tuple[int, ...]:
    sides = tuple(map(int, np.atleast_1d(getattr(theirs, attribute, size))))
    return sides if math.prod(sides) == size else (size,)
