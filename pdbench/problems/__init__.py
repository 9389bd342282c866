"""The eight named problems, to pass to `pdbench.solve`."""

from pdbench.problems._catalogue import (
    fused_lasso,
    lasso,
    ridge,
    sparse_svm,
    sqrt_lasso,
    toy,
    tv_l1,
    tv_l2,
)

__all__ = ["fused_lasso", "lasso", "ridge", "sparse_svm", "sqrt_lasso", "toy", "tv_l1", "tv_l2"]
