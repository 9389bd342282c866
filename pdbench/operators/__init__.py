"""Linear operators."""

from pdbench.operators._convolution import Convolution
from pdbench.operators._gradient import Gradient
from pdbench.operators._projector import Projector

__all__ = ["Convolution", "Gradient", "Projector"]
