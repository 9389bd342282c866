"""The signs of arithmetic, on operators. `_composing` says what they mean."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    LinearOperator = object
else:  # SciPy's and PyLops' operators take nothing else on their right
    from scipy.sparse.linalg import LinearOperator


def _rules() -> Any:
    return import_module("pdbench.operators._composing")  # late, since composites are operators


class Algebra(LinearOperator):
    __array_ufunc__ = None  # so that an array on the left leaves the arithmetic to us
    domain: Any
    range: Any
    matvec: Any
    rmatvec: Any

    def __init__(self) -> None:
        """SciPy's would set the shape and the type, which here follow from the layouts."""

    def __matmul__(self, other: Any) -> Any:
        return _rules().product(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _rules().chained(other, self)

    def __mul__(self, other: Any) -> Any:
        return _rules().multiple(other, self) if np.isscalar(other) else self @ other

    def __rmul__(self, other: Any) -> Any:
        return _rules().multiple(other, self)

    def __truediv__(self, other: Any) -> Any:
        return _rules().multiple(1 / other, self)

    def __neg__(self) -> Any:
        return -1 * self

    def __add__(self, other: Any) -> Any:
        return _rules().added(self, other)

    def __radd__(self, other: Any) -> Any:
        return _rules().added(other, self)

    def __sub__(self, other: Any) -> Any:
        return _rules().added(self, other, sign=-1)

    def __rsub__(self, other: Any) -> Any:
        return _rules().added(other, self, sign=-1)

    @property
    def T(self) -> Any:
        """Of complex data, it is the adjoint, as H is."""
        return _rules().transposed(self)

    H = T

    def __repr__(self) -> str:
        return f"<{type(self).__name__} from shape {self.domain.shape} to {self.range.shape}>"

    # What SciPy asks of its own.
    @property
    def dtype(self) -> np.dtype[Any]:
        return np.dtype(complex if self.range.complex else float)

    def _matvec(self, x: Any) -> Any:
        return self.matvec(x)

    def _rmatvec(self, y: Any) -> Any:
        return self.rmatvec(y)
