"""Users' arrays, checked and copied into the one form that kernels take."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from pdbench._checks import InputError


def real_array(name: str, values: Any, infinite: bool = False) -> NDArray[np.float64]:
    """A C-ordered float64 copy, which is finite unless it may be `infinite`."""
    if np.ma.is_masked(values):
        raise InputError(f"{name} has masked entries: fill them in or drop them")
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO":
            raise TypeError(f"it holds {'text' if given.dtype.kind in 'US' else given.dtype}")
        array = np.array(given, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be an array of real numbers: {error}") from None
    if np.isnan(array).any() if infinite else not np.isfinite(array).all():
        raise InputError(f"{name} contains NaN or infinity")
    return array


def real_vector(name: str, values: Any, size: int, reason: str) -> NDArray[np.float64]:
    """The same for `size` numbers, as a row or a column. `reason` says where the size is from."""
    array = real_array(name, values)
    if array.size != size or max(array.shape, default=1) != size:
        raise InputError(f"{name} has shape {array.shape}, but {reason}")
    return array.ravel()
