"""An orthonormal basis of columns that may be nearly dependent, or wholly."""

import numpy as np

from pdbench._blas import one_blas_thread
from pdbench._kernels.formulas import Array
from pdbench.operators._base import EPSILON

_CLEAR = 1e-5  # a singular value above this is found well enough in double precision


def orthonormal(vectors: Array, precision: float) -> tuple[Array, float]:
    """Rows that span those of `vectors`, and the angle by which their span may be off.

    A direction is left out only if it is 0 to within the rounding of the vectors' entries.
    """
    lengths = np.sqrt(np.square(vectors).sum(axis=1, keepdims=True))
    scales = np.ldexp(1.0, -np.frexp(lengths)[1])  # powers of 2, which round nothing
    with one_blas_thread():
        mixes, values, basis = np.linalg.svd(scales * vectors, full_matrices=False)
        is_clear = values > _CLEAR
        clear, error = basis[is_clear], EPSILON / values[is_clear].min(initial=1)
        if is_clear.all():
            return clear, error
        # The others are small differences of large numbers, and are worked out in more digits.
        weights = (scales * mixes[:, ~is_clear]).T.astype(np.longdouble)
        rest = np.einsum("av,vj->aj", weights, vectors).astype(np.float64)
        for _ in range(2):
            rest -= (rest @ clear.T) @ clear
        _, values, faint = np.linalg.svd(rest, full_matrices=False)
    counts = values > precision / 2
    error += float(np.finfo(np.longdouble).eps) / values[counts].min(initial=1)
    return np.vstack([clear, faint[counts]]), error
