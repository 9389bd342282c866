"""The named problems, to pass to `pdbench.solve`."""

from pdbench.problems._pictures import deblur, inpaint, tgv, tomography, tv_l1, tv_l2
from pdbench.problems._programs import from_cvxpy, linear_program, quadratic_program
from pdbench.problems._tables import (
    fused_lasso,
    lasso,
    quantile,
    ridge,
    sparse_svm,
    sqrt_lasso,
    toy,
)

__all__ = [
    "deblur",
    "from_cvxpy",
    "fused_lasso",
    "inpaint",
    "lasso",
    "linear_program",
    "quadratic_program",
    "quantile",
    "ridge",
    "sparse_svm",
    "sqrt_lasso",
    "tgv",
    "tomography",
    "toy",
    "tv_l1",
    "tv_l2",
]
