"""Linear operators. They compose with @, *, +, - and .T, with each other and with matrices."""

from pdbench.operators._convolution import Convolution
from pdbench.operators._gradient import Gradient
from pdbench.operators._pointwise import Diagonal, Identity
from pdbench.operators._projector import Projector
from pdbench.operators._restriction import Restriction
from pdbench.operators._symmetrized import SymmetrizedGradient
from pdbench.operators._transforms import Fourier, Wavelet

__all__ = [
    "Convolution",
    "Diagonal",
    "Fourier",
    "Gradient",
    "Identity",
    "Projector",
    "Restriction",
    "SymmetrizedGradient",
    "Wavelet",
]
