"""What a linear operator is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pdbench._checks import InputError
from pdbench._kernels.formulas import Array, Data, Formula, Stored, assign, padded
from pdbench._kernels.program import Program
from pdbench.operators._algebra import Algebra
from pdbench.operators._layout import Layout, agree
from pdbench.operators._norm import largest_singular_value
from pdbench.operators._waves import Waves

EPSILON = float(np.finfo(np.float64).eps)
PROBES = 4
_DEEPEST = 2  # of stencils within stencils. Beyond, storing a product is faster than redoing it


class Absorber(NamedTuple):
    """How an operator's y takes up an error r in Aᵀy, for the sake of a certificate."""

    y_for: Callable[[Array, int], Array]  # given r and a count of threads
    # A basis of the directions that A does not see, as rows. r must have no part along them.
    blind: Callable[[], Array] | None = None
    gram: float = 0.0  # if AᵀA is that multiple of the identity


class Operator(Algebra, ABC):
    """A new one sets `domain`, `range` and `work`, and writes its two products.

    The rest is what it may say of itself, to make the default faster.
    """

    domain: Layout
    range: Layout
    work: int  # about how many multiplications a product takes

    stencil_radius: int | None = None  # a stencil's products are worked out where they are used
    stencil_depth = 1  # how many differences of differences it takes
    is_unitary = False  # whether Aᵀ is its inverse
    has_entries = False  # whether `sparse` and the sums of squares are exact
    in_python = False
    mirrors = False  # whether it reads x's mirror image, beyond its borders
    has_wide_blur = False  # one that takes transforms, beside which two more cost little
    takes_single = False  # whether its products work in the precision of their arrays
    most_subsets = 0  # that `subsets` can split it into
    precision = 4 * EPSILON  # of a product

    @abstractmethod
    def forward(self, x: Stored) -> Formula:
        """Ax."""

    @abstractmethod
    def adjoint(self, y: Stored) -> Formula:
        """Aᵀy. A stencil may take y to be `cleared`."""

    def cleared(self, y: Formula) -> Any:
        """y with zeros on the empty rows of a stencil."""
        return y

    def made_of(self, parts: Sequence["Operator"], in_turn: bool = False) -> None:
        """Takes on what its parts say of themselves. They work side by side, or `in_turn`."""
        radii = [each.stencil_radius for each in parts if each.stencil_radius is not None]
        joined = sum if in_turn else max
        self.stencil_depth = joined(each.stencil_depth for each in parts)
        if len(radii) == len(parts) and self.stencil_depth <= _DEEPEST:
            self.stencil_radius = joined(radii)
        is_fused = len(parts) == 1 or self.stencil_radius is not None
        self.takes_single = is_fused and all(each.takes_single for each in parts)
        self.has_entries = all(each.has_entries for each in parts)
        self.in_python = any(each.in_python for each in parts)
        self.mirrors = any(each.mirrors for each in parts)
        self.has_wide_blur = any(each.has_wide_blur for each in parts)
        self.work = sum(each.work for each in parts)
        self.precision = joined(each.precision for each in parts)

    @property
    def absorber(self) -> Absorber | None:
        """If a y with Aᵀy = r is easy to find."""
        if not self.is_unitary:
            return None
        return Absorber(lambda r, threads: Products(self, threads).forward(r), gram=1.0)

    def gains(self, waves: Waves) -> Data | None:
        """A g with ‖Ax‖² ≤ Σ g · c², where c are the coefficients of x as it lies in memory.

        None if nothing better than the norm is known.
        """
        return None if self.known_norm is None else self.known_norm**2

    def refitted(self, x: Layout) -> "Operator | None":
        """For an x in another order, or complex where its own is not, if it has its own way."""
        return None

    def times(self, factor: float) -> "Operator | None":
        """Its multiple, if it has its own way."""
        return None

    @property
    def shape(self) -> tuple[int, int]:
        return self.range.entries, self.domain.entries

    def matvec(self, x: ArrayLike) -> NDArray[Any]:
        """Ax, as a flat array."""
        return _product(Products(self).forward, x, self.domain, self.range)

    def rmatvec(self, y: ArrayLike) -> NDArray[Any]:
        """Aᵀy, as a flat array."""
        return _product(Products(self).adjoint, y, self.range, self.domain)

    known_norm: float | None = None  # ‖A‖ or a close bound, if it takes no passes to find

    @cached_property
    def norm(self) -> float:
        if self.known_norm is not None:
            return self.known_norm
        products = Products(self)
        shape = self.range.size, self.domain.size
        return largest_singular_value(products.forward, products.adjoint, shape)[0]

    @cached_property
    def column_norms(self) -> Any:
        """Of each column, or of a typical one."""
        return float(np.sqrt(self.column_squares().mean()))

    def column_squares(self, rows: Array | float = 1.0) -> Array:
        """Σ_j rows_j A_ji², for each column i. Unless it has entries, an estimate."""
        if self.has_entries:
            return self._squared_entries.T @ np.broadcast_to(rows, self.range.size)
        return _probed(Products(self).adjoint, np.sqrt(rows), self.range.size)

    def row_squares(self, columns: Array | float = 1.0) -> Array:
        if self.has_entries:
            return self._squared_entries @ np.broadcast_to(columns, self.domain.size)
        return _probed(Products(self).forward, np.sqrt(columns), self.domain.size)

    @cached_property
    def _squared_entries(self) -> Any:
        return self.sparse().power(2)

    def sparse(self) -> Any:
        """The matrix, as a SciPy CSR array, if it has entries."""
        raise NotImplementedError

    def subsets(self, count: int) -> list[tuple[NDArray[np.intp], "Operator"]]:
        """Its rows in that many alike parts, each as their numbers and as an operator."""
        raise NotImplementedError

    @cached_property
    def kept(self) -> dict[Hashable, Any]:
        """What has been worked out from it, for the next solve in this process."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        # Formulas hold addresses, which mean nothing in another process.
        state = vars(self).items()
        return {key: value for key, value in state if not key.endswith(("_formulas", "kept"))}


class Products:
    """An operator's products, to call from Python on the kernels' flat arrays.

    `count` is told how many products each call has taken.
    """

    def __init__(
        self, A: Operator, threads: int = 1, count: Callable[[float], None] = lambda products: None
    ) -> None:
        self._A, self._threads, self._count = A, threads, count

    @cached_property
    def _x(self) -> Stored:
        return padded(self._A.domain.size, self._A.stencil_radius or 0)

    @cached_property
    def _y(self) -> Stored:
        return padded(self._A.range.size, self._A.stencil_radius or 0)

    def forward(self, x: Array) -> Array:
        self._x.array[:] = x
        self._forward.run()
        self._count(1)
        return self._y.array.copy()

    def adjoint(self, y: Array) -> Array:
        self._y.array[:] = y
        self._adjoint.run()
        self._count(1)
        return self._x.array.copy()

    def column_squares(self, rows: Data = 1.0) -> Array:
        self._count(1 if self._A.has_entries else PROBES)
        return self._A.column_squares(rows)

    def row_squares(self, columns: Data = 1.0) -> Array:
        self._count(1 if self._A.has_entries else PROBES)
        return self._A.row_squares(columns)

    def column_sizes(self, y: Array) -> Array:
        """Of the terms that add up to each entry of Aᵀy."""
        return np.sqrt(self.column_squares(np.square(y, dtype=np.float64)))

    def row_sizes(self, x: Array) -> Array:
        """The same for Ax."""
        return np.sqrt(self.row_squares(np.square(x, dtype=np.float64)))

    @cached_property
    def _forward(self) -> Program:
        return Program(assign(self._y, self._A.forward(self._x)), self._threads)

    @cached_property
    def _adjoint(self) -> Program:
        return Program(assign(self._x, self._A.adjoint(self._A.cleared(self._y))), self._threads)


def _product(multiply: Any, given: ArrayLike, source: Layout, target: Layout) -> NDArray[Any]:
    v = np.asarray(given)
    if v.size != source.entries or not agree(v.shape, source.shape):
        raise InputError(f"the operator takes shape {source.shape}, not {v.shape}")
    if np.iscomplexobj(v) and not source.complex:
        real, imaginary = (_product(multiply, part, source, target) for part in (v.real, v.imag))
        return real + 1j * imaginary
    return target.shaped(multiply(source.flat(v))).ravel()


def _probed(product: Any, scale: Any, size: int) -> Any:
    rng = np.random.default_rng(0)
    return sum(product(scale * rng.standard_normal(size)) ** 2 for _ in range(PROBES)) / PROBES
