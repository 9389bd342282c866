"""Convex functions, each with its value, its prox and its conjugate."""

from pdbench.functions._hinge import Hinge
from pdbench.functions._l1 import L1
from pdbench.functions._l2 import L2
from pdbench.functions._l21 import L21
from pdbench.functions._loss import LeastSquares
from pdbench.functions._squared_distance import SquaredDistance

__all__ = ["L1", "L2", "L21", "Hinge", "LeastSquares", "SquaredDistance"]
