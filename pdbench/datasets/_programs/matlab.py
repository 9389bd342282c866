"""A program as MATLAB's arrays: ½xᵀPx + qᵀx + r, with l ≤ Ax ≤ u."""

import math
from typing import Any

import numpy as np
import scipy.sparse as sp

from pdbench._arrays import real_array
from pdbench._checks import InputError
from pdbench.datasets._containers import matlab_arrays
from pdbench.datasets._programs.draft import Program
from pdbench.functions._box import INFINITE
from pdbench.operators._matrix import checked_entries

_NEEDED, _OPTIONAL = ("q", "a", "l", "u"), ("p", "r", "m", "n")
_NO_BOUND = 0.999999 * INFINITE  # some files have 1e20 less a rounding


def parse_matlab(data: bytes) -> Program:
    """If A ends in the identity, those rows are taken as bounds on x."""
    found = matlab_arrays(data)
    if not set(_NEEDED) <= set(found) <= {*_NEEDED, *_OPTIONAL}:
        raise InputError(
            f"it holds {', '.join(found) or 'nothing'}. A program in this form holds q, A, l and "
            "u, and may hold P, r, m and n, but nothing else: any other array would be left out"
        )
    A = sp.csr_array(checked_entries(found["a"], "A", real=True))
    m, n = A.shape
    low, high = (_vector(found, name, m, infinite=True) for name in "lu")
    low[low <= -_NO_BOUND], high[high >= _NO_BOUND] = -math.inf, math.inf
    lower, upper = np.full(n, -math.inf), np.full(n, math.inf)
    if m >= n and not (A[m - n :] != sp.eye_array(n)).nnz:
        m -= n
        lower, upper = low[m:], high[m:]
    keywords = {
        "offset": _vector(found, "r", 1).item() if "r" in found else 0.0,
        "maximise": False,
        "names": [f"x{i + 1}" for i in range(n)],
        "row_names": [f"r{j + 1}" for j in range(m)],
    }
    if "p" in found:
        keywords["P"] = sp.csr_array(checked_entries(found["p"], "P", real=True))
    arrays = _vector(found, "q", n), sp.csc_array(A[:m]), low[:m], high[:m], lower, upper
    return Program(arrays, keywords)


def _vector(found: dict[str, Any], name: str, size: int, infinite: bool = False) -> Any:
    given = found[name]
    if math.prod(given.shape) != size or (size and max(given.shape) != size):
        raise InputError(f"{name} has shape {given.shape}, but should have {size} entries")
    return real_array(name, given.toarray() if sp.issparse(given) else given, infinite).ravel()
