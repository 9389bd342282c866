"""f, f2, g and A together."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._checks import InputError, brief
from pdbench._kernels.vectors import Array
from pdbench.functions import L21, Box, Zero
from pdbench.functions._base import Function
from pdbench.functions._in_python import Joined, Own
from pdbench.functions._loss import Loss
from pdbench.operators._base import Operator
from pdbench.operators._foreign import as_operator, stack
from pdbench.operators._gradient import Gradient
from pdbench.operators._matrix import Matrix


class Problem:
    """min over x of f(x) + f2(x) + g(Ax).

    Args:
        f: from `pdbench.functions`, or any object with `value(x)` and `prox(v, step)`.
        g: the same, or a list with one for each operator of a stack.
        A: an array, a sparse array, an operator with `matvec` and `rmatvec`, or a list of these.
        f2: a smooth function from `pdbench.functions`. With it, g and A may be left out.
    """

    def __init__(self, f: Any, g: Any = None, A: Any = None, f2: Any = None) -> None:
        if (g is None) != (A is None) or (A is None and not isinstance(f2, Loss)):
            raise InputError(
                "give g and A together. Only with LeastSquares or Logistic as f2 may both go"
            )
        if A is None:
            g, A = Zero(), sp.csr_array((0, f2._B.shape[1]))
        self._A: Any
        self._g, self._A = _stacked(g, A) if isinstance(g, list | tuple) else _single(g, A)
        m, n = self._A.shape
        if n == 0:
            raise InputError("A has no columns")
        self._f2 = None if f2 is None else _smooth(f2, n)
        # Whether Ax and Aᵀy are worked out where they are used, and never stored.
        self._fused = isinstance(self._g, L21)
        self._x_shape = max(self._A._x_shape, self._f2._B._x_shape if self._f2 else (), key=len)
        self._y_shape = (2, *self._x_shape) if self._fused else (m,)
        self._f = _by_entry(_function("f", f, self._x_shape, "x has"), n)
        self._start: Array = self._f.prox(np.zeros(n), 1) if isinstance(f, Box) else np.zeros(1)

    def _starting_at(self, x: Array) -> "Problem":
        self._start = x
        return self

    @property
    def _no_certificate(self) -> str | None:
        """Why the gap cannot close, if it cannot."""
        if not (self._f._has_conjugate and self._g._has_conjugate):
            return "the conjugate of a function of your own is not known"
        if not self._g._finite:
            return "Ax meets the constraint in g only in the limit"
        if not self._f._coercive:
            return "f neither bounds x nor grows in every direction"
        return None

    @property
    def _norm(self) -> float:
        """‖A‖, as step sizes use it. If A = 0 any steps are valid."""
        return self._A._norm or 1.0

    @property
    def _lipschitz(self) -> float:
        return self._f2._lipschitz if self._f2 else 0.0

    @property
    def _is_linear_program(self) -> bool:
        return self._f._polyhedral and self._g._polyhedral and not self._f2

    @property
    def _work(self) -> int:
        """About how many multiplications a pass takes."""
        return sum(self._A.shape) + self._A._work + (self._f2._B._work if self._f2 else 0)


def _function(name: str, h: Any, shape: tuple[int, ...], subject: str) -> Function:
    if isinstance(h, type):
        raise InputError(f"{name} must be an instance: write {h.__name__}(...)")
    if isinstance(h, Loss):
        raise InputError(f"{type(h).__name__} has no cheap prox, so it can be f2 but not {name}")
    if isinstance(h, Function):
        h._check_size(int(np.prod(shape)), subject)
        return h
    if not (callable(getattr(h, "value", None)) and callable(getattr(h, "prox", None))):
        raise InputError(
            f"{name} must come from pdbench.functions, or have the methods value(x) and "
            f"prox(v, step). It is {brief(h)}"
        )
    return Own(h, shape)


def _by_entry(h: Function, size: int) -> Function:
    """Kernels read vectors as pairs only for the gradient of an image."""
    return Joined([h], [size]) if isinstance(h, L21) else h


def _single(g: Any, A: Any) -> tuple[Function, Operator]:
    if isinstance(A, list | tuple) and A and len(getattr(A[0], "shape", ())) == 2:
        raise InputError(f"A is a stack of {len(A)} operators, so g must be a list of as many")
    operator = as_operator(A, "A")
    g = _function("g", g, operator.shape[:1], "the rows of A number")
    if not isinstance(operator, Gradient):
        return _by_entry(g, operator.shape[0]), operator
    return g, operator if isinstance(g, L21) else stack([operator])


def _stacked(g: Any, A: Any) -> tuple[Function, Operator]:
    if not isinstance(A, list | tuple) or len(A) != len(g) or not g:
        raise InputError(
            f"g is a list of {len(g)} functions, so A must be one of as many operators"
        )
    if len(g) == 1:
        return _single(g[0], A[0])
    operators = [as_operator(each, f"A[{k}]") for k, each in enumerate(A)]
    parts = [
        _function(f"g[{k}]", h, operator.shape[:1], f"the rows of A[{k}] number")
        for k, (h, operator) in enumerate(zip(g, operators, strict=True))
    ]
    return Joined(parts, [operator.shape[0] for operator in operators]), stack(operators)


def _smooth(f2: Any, n: int) -> Loss:
    if isinstance(f2, Function) and f2._smoothness < np.inf:
        f2 = Loss(f2, Matrix(sp.eye_array(n)))
    if not isinstance(f2, Loss):
        raise InputError("f2 must be smooth: LeastSquares, Logistic, SquaredDistance or Huber")
    if f2._B.shape[1] != n:
        raise InputError(f"f2 takes {f2._B.shape[1]} entries, but A has {n} columns")
    return f2
