"""Convex functions, from which to make a `pdbench.Problem`."""

from pdbench.functions._bounded import Ball, Simplex
from pdbench.functions._box import Box, Equality, NonNegative, Zero
from pdbench.functions._cones.exponential import ExponentialCone
from pdbench.functions._cones.second_order import SecondOrderCone
from pdbench.functions._cones.semidefinite import SemidefiniteCone
from pdbench.functions._elastic_net import ElasticNet
from pdbench.functions._hinge import Hinge
from pdbench.functions._huber import Huber
from pdbench.functions._l1 import L1
from pdbench.functions._l2 import L2
from pdbench.functions._l21 import L21
from pdbench.functions._linear import Linear
from pdbench.functions._logistic import Logistic
from pdbench.functions._loss import LeastSquares
from pdbench.functions._nuclear import Nuclear
from pdbench.functions._poisson import Poisson
from pdbench.functions._squared_distance import SquaredDistance

__all__ = [
    "L1",
    "L2",
    "L21",
    "Ball",
    "Box",
    "ElasticNet",
    "Equality",
    "ExponentialCone",
    "Hinge",
    "Huber",
    "LeastSquares",
    "Linear",
    "Logistic",
    "NonNegative",
    "Nuclear",
    "Poisson",
    "SecondOrderCone",
    "SemidefiniteCone",
    "Simplex",
    "SquaredDistance",
    "Zero",
]
