"""Users' arrays, checked and copied into the one form that kernels take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError


def number_array(
    name: str, values: Any, infinite: bool = False, real: bool = False
) -> NDArray[Any]:
    """A C-ordered float64 or complex128 copy, which is finite unless it may be `infinite`."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries: fill them in or drop them")
    try:
        given = np.asarray(values)
        if given.dtype.kind not in ("biufO" if real else "biufcO"):
            raise TypeError(f"it holds {'text' if given.dtype.kind in 'US' else given.dtype}")
        array = np.array(given, dtype=complex if given.dtype.kind == "c" else float, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of {'real ' * real}numbers: {error}") from None
    if np.isnan(array).any() if infinite else not np.isfinite(array).all():
        raise InputError(f"{name} contains NaN or infinity")
    return array


def real_array(name: str, values: Any, infinite: bool = False) -> NDArray[np.float64]:
    return number_array(name, values, infinite, real=True)


def real_vector(name: str, values: Any, size: int, reason: str) -> NDArray[np.float64]:
    """The same for `size` numbers, as a row or a column. `reason` says where the size is from."""
    array = real_array(name, values)
    if array.size != size or max(array.shape, default=1) != size:
        raise InputError(f"{name} has shape {array.shape}, but {reason}")
    return array.ravel()


def length(v: Any) -> float:
    """The Euclidean norm, without BLAS, whose sums depend on its threads."""
    return float(np.sqrt(np.square(v).sum()))
