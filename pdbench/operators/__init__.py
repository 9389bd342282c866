"""Linear operators."""

from pdbench.operators._gradient import Gradient

__all__ = ["Gradient"]
