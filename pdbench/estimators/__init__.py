"""Estimators with scikit-learn's interface."""

from pdbench.estimators._models import FusedLasso, QuantileLasso, SparseSVC, SqrtLasso

__all__ = ["FusedLasso", "QuantileLasso", "SparseSVC", "SqrtLasso"]
